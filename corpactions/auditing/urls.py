from django.urls import path

from corpactions.auditing import views

urlpatterns = [
    path("", views.Trail.as_view(), name="audit-trail"),
    path("verify/", views.verify, name="audit-verify"),
    path("export/", views.export, name="audit-export"),
    path("entries/<int:pk>/", views.entry, name="audit-entry"),
    path("objects/<str:label>/<int:pk>/", views.history, name="audit-object"),
    path("series/", views.series_then, name="audit-series"),
    path("notices/<int:pk>/evidence/", views.evidence, name="evidence-pack"),
]
