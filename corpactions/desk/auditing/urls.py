from django.urls import path

from corpactions.desk.auditing import views

urlpatterns = [
    path("", views.Trail.as_view(), name="audit-trail"),
    path("entries/<int:pk>/", views.entry, name="audit-entry"),
    path("objects/<str:label>/<int:pk>/", views.history, name="audit-object"),
    path("series/", views.series_then, name="audit-series"),
    path("notices/<int:pk>/evidence/", views.evidence, name="evidence-pack"),
]
