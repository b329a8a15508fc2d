from base64 import b32encode
from typing import Any

import django_otp
import segno
from django import forms
from django.conf import settings
from django.contrib.auth.decorators import login_required
from django.contrib.auth.views import LoginView, PasswordChangeView
from django.contrib.messages.views import SuccessMessageMixin
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache

from corpactions.accounts.lockouts import GuardedPasswordForm
from corpactions.accounts.second_factor import accept_code, device_of, has_authenticator
from corpactions.accounts.sign_ins import log_failure


class CodeForm(forms.Form):
    code = forms.CharField(
        label="Six-digit code",
        max_length=7,
        widget=forms.TextInput({"inputmode": "numeric", "autocomplete": "one-time-code", "autofocus": True}),
    )


class SignInView(LoginView):
    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(has_single_sign_on=bool(settings.OIDC_ISSUER), **kwargs)


class AccountView(SuccessMessageMixin[Any], PasswordChangeView):
    form_class = GuardedPasswordForm
    template_name = "registration/account.html"
    success_url = reverse_lazy("account")
    success_message = "Your password is changed."

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"request": self.request}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        assert self.request.user.is_authenticated
        return super().get_context_data(has_authenticator=has_authenticator(self.request.user), **kwargs)


@never_cache
@login_required
def second_factor(request: Any) -> HttpResponse:
    device, form = device_of(request.user, request.session), CodeForm(request.POST or None)
    if form.is_valid():
        if accept_code(device=device, code=form.cleaned_data["code"].replace(" ", "")):
            request.session.cycle_key()
            django_otp.login(request, device)
            onward = request.GET.get("next", "")
            return redirect(
                onward if onward.startswith("/") and url_has_allowed_host_and_scheme(onward, None) else "home"
            )
        log_failure(request.user, "A one-time code was wrong", request)
        form.add_error("code", "That code is wrong, used, or too soon after a wrong one.")
    context: dict[str, Any] = {"form": form}
    if not device.confirmed:
        context["picture"] = segno.make(device.config_url).svg_inline(scale=4, title="QR code for an authenticator")
        context["key"] = b32encode(device.bin_key).decode()
    return render(request, "registration/second_factor.html", context)
