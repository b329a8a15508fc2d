from django.urls import path

from corpactions.desk.importing import downloads, views

urlpatterns = [
    path("", views.ImportList.as_view(), name="imports"),
    path("new/", views.new, name="import-new"),
    path("sources/", views.sources, name="import-sources"),
    path("<int:pk>/", views.one_import, name="import"),
    path("<int:pk>/file/", downloads.original, name="import-file"),
    path("templates/<slug:kind>.<slug:format_name>", downloads.template, name="import-template"),
    path("series.<slug:format_name>", downloads.series, name="series-export"),
]
