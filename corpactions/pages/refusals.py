"""Shows the domain's refusals to the person who asked."""

from collections.abc import Iterator
from contextlib import contextmanager

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin

from corpactions.errors import Conflict, Refused


@contextmanager
def refusals_on(form: forms.BaseForm, *, edited: object = None) -> Iterator[None]:
    """Put a refusal on the form, which keeps what was typed. `edited` is the row that the domain re-read."""
    try:
        yield
    except Conflict as conflict:
        form.add_error(None, f"{conflict} What you typed is still here: compare, then go on to replace theirs.")
        form.data = form.data.copy()  # type: ignore[attr-defined]
        form.data["revision"] = getattr(edited, "revision", "")  # type: ignore[index]
    except Refused as refusal:
        form.add_error(None, str(refusal))
    except ValidationError as error:
        for name, found in error.update_error_dict({}).items():
            form.add_error(name if name in form.fields else None, found)


@contextmanager
def refusals_as_messages(request: HttpRequest) -> Iterator[None]:
    """Shows a refusal as a message, for a button, which has no typing to keep."""
    try:
        yield
    except Refused as refusal:
        messages.error(request, str(refusal))
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))


class RefusalMiddleware(MiddlewareMixin):
    """A page that cannot even be shown, as with a broken rulebook file, says why instead of failing."""

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        if isinstance(exception, Refused):
            return render(request, "refused.html", {"refusal": exception}, status=409)
        return None
