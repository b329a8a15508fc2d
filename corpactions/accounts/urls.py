from django.contrib.auth.views import LogoutView
from django.urls import path

from corpactions.accounts.sso import views as sso
from corpactions.accounts.views import AccountView, SignInView, second_factor

urlpatterns = [
    path("sign-in/", SignInView.as_view(), name="sign-in"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("sso/start/", sso.start, name="sso-start"),
    path("sso/callback/", sso.callback, name="sso-callback"),
    path("second-factor/", second_factor, name="second-factor"),
    path("account/", AccountView.as_view(), name="account"),
]
