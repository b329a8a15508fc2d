"""The part of an event's page that the desk keeps for itself: the owner, notes and source documents."""

import io

from django import forms
from django.contrib import messages
from django.http import FileResponse
from django.shortcuts import get_object_or_404

from corpactions.accounts.models import DESK, STAFF
from corpactions.adjustments import handover
from corpactions.adjustments.models import CorporateAction, Ownership, SourceDocument
from corpactions.notices.mail import desk_users
from corpactions.pages.access import SignedIn, requires
from corpactions.pages.fields import TextField
from corpactions.pages.refusals import refusals_on


class OwnerForm(forms.Form):
    to = forms.ModelChoiceField(desk_users().filter(is_active=True).order_by("username"), label="Hand over to")


class NoteForm(forms.Form):
    text = TextField(label="New note", max_length=2000)


class DocumentForm(forms.Form):
    file = forms.FileField(label="Source document", help_text=f"Up to {handover.MAX_DOCUMENT_BYTES >> 20} MB.")


class Handover:
    """What an event's page shows of it, with a form for each step."""

    def __init__(self, request: SignedIn, action: CorporateAction) -> None:
        self._request, self._action, step = request, action, request.POST.get("step")
        self.may_change = request.user.has_role(*DESK)
        self.ownership = Ownership.objects.filter(action=action).select_related("owner")
        self.notes = action.notes.select_related("author")
        self.documents = action.source_documents.defer("data").select_related("added_by")
        self.owner_form = OwnerForm(request.POST if step == "hand_over" else None)
        self.note_form = NoteForm(request.POST if step == "note" else None)
        self.document_form = DocumentForm(request.POST, request.FILES) if step == "attach" else DocumentForm()

    def take_step(self) -> bool:
        """Take the step whose form was sent, and tell whether that worked. If not, the form says why."""
        request, action = self._request, self._action
        request.user.require(*DESK)
        if self.owner_form.is_valid():
            with refusals_on(self.owner_form):
                handover.hand_over(action=action, actor=request.user, **self.owner_form.cleaned_data)
                return True
        elif self.note_form.is_valid():
            with refusals_on(self.note_form):
                handover.add_note(action=action, actor=request.user, **self.note_form.cleaned_data)
                return True
        elif self.document_form.is_valid():
            file = self.document_form.cleaned_data["file"]
            with refusals_on(self.document_form):
                data = file.read(handover.MAX_DOCUMENT_BYTES + 1)
                handover.attach_document(action=action, actor=request.user, file_name=file.name, data=data)
                return True
        messages.error(request, "Nothing was saved. The form under “For the desk” says why.")
        return False


@requires(*STAFF)
def document(request: SignedIn, pk: int) -> FileResponse:
    """A source document, and only as a download, so that no browser runs what is in it."""
    found = get_object_or_404(SourceDocument, pk=pk)
    return FileResponse(
        io.BytesIO(found.data), as_attachment=True, filename=found.safe_name, content_type="application/octet-stream"
    )
