from django.contrib import admin
from django.urls import include, path
from django.views.generic import RedirectView

urlpatterns = [
    path("admin/login/", RedirectView.as_view(pattern_name="sign-in", query_string=True)),
    path("admin/", admin.site.urls),
    path("api/v1/", include("corpactions.api.urls")),
    path("", include("corpactions.accounts.urls")),
    path("", include("corpactions.desk.urls")),
]
