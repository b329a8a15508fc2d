from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth.forms import UserCreationForm
from django.http import HttpResponse
from django.shortcuts import redirect, render

from corpactions.accounts.models import User
from corpactions.members.admitting import admit_firm
from corpactions.pages.access import SignedIn, requires_administrator
from corpactions.pages.refusals import refusals_on


class FirmForm(UserCreationForm[User]):
    firm = forms.CharField(label="Firm's name", max_length=200, widget=forms.TextInput({"autofocus": True}))

    class Meta:
        model = User
        fields = ("name", "email", "username")
        labels = {"name": "Full name", "username": "User name"}
        help_texts = {"username": "To sign in with. No spaces or accents."}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["email"].required = True
        self.fields["username"].widget.attrs.update(autofocus=False, autocomplete="off")
        self.fields["password1"].help_text = "12 characters or more, and not common, numeric or like the name."
        self.fields["password2"].help_text = "Hand it over yourself. The user can change it."


@requires_administrator
def new(request: SignedIn) -> HttpResponse:
    form = FirmForm(request.POST or None)
    if form.is_valid():
        with refusals_on(form):
            user = form.save(commit=False)
            firm = admit_firm(actor=request.user, name=form.cleaned_data["firm"], first_user=user)
            messages.success(request, f"{firm} is added. {user.username} can now sign in, and subscribe to notices.")
            return redirect("admin:members_member_changelist")
    return render(request, "desk/firm_form.html", {"form": form})
