from django.urls import path

from corpactions.desk.valuation import views

urlpatterns = [
    path("", views.sheet, name="sheet"),
    path("parameters/edit/", views.parameters, name="sheet-parameters"),
    path("volatilities/edit/", views.volatilities, name="sheet-volatilities"),
    path("series/<int:series_id>/edit/", views.override, name="sheet-override"),
    path("files/new/", views.upload, name="sheet-import"),
    path("supplied/edit/", views.confirm, name="sheet-confirm"),
    path("jobs/new/", views.act, name="sheet-act"),
    path("<slug:format_name>/", views.export, name="sheet-export"),
]
