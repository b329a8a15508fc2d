from django.contrib.auth.views import LoginView, LogoutView
from django.urls import path

from corpactions.accounts.views import AccountView, second_factor

urlpatterns = [
    path("sign-in/", LoginView.as_view(), name="sign-in"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("second-factor/", second_factor, name="second-factor"),
    path("account/", AccountView.as_view(), name="account"),
]
