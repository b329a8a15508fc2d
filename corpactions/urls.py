from django.contrib import admin
from django.urls import include, path
from django.views.generic import RedirectView

from corpactions.desk.views import companies, firms
from corpactions.pages.fields import say_day

urlpatterns = [
    path("admin/login/", RedirectView.as_view(pattern_name="sign-in", query_string=True)),
    # The admin's own form would let an old password be guessed without limit.
    path("admin/password_change/", admin.site.admin_view(RedirectView.as_view(pattern_name="account"))),
    path("admin/member-firms/new/", firms.new, name="member-new"),
    path("admin/", admin.site.urls),
    path("api/v1/", include("corpactions.api.urls")),
    path("audit/", include("corpactions.auditing.urls")),
    path("member/", include("corpactions.portal.urls")),
    path("companies/new/", companies.new, name="company-new"),
    path("say-day/", say_day, name="say-day"),
    path("", include("corpactions.accounts.urls")),
    path("", include("corpactions.desk.urls")),
]
