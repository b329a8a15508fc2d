"""The files of notices: tried before approval, rendered once on issue, and then served from the database."""

import hashlib
import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import date
from typing import NamedTuple

from django.db import IntegrityError
from django.db.models import Window
from django.db.models.functions import RowNumber
from django.http import HttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header

from corpactions.audit.context import coming_from, origin
from corpactions.audit.operations import operation
from corpactions.errors import Refused
from corpactions.notices.documents.iso20022 import cancels, has_message, render_seev031, render_seev039
from corpactions.notices.documents.pdf import render_pdf, typesetting
from corpactions.notices.documents.spreadsheets import render_csv, render_xlsx
from corpactions.notices.models import Document, Notice
from corpactions.reference.bulk import save_with_file

logger = logging.getLogger(__name__)
# A trial takes this many series of each contract, and rows of each table. More would differ only in their number.
_TRIAL_ROWS = 10


class Format(NamedTuple):
    label: str
    extension: str
    media_type: str
    render: Callable[[Notice], bytes]


FORMATS = {
    "pdf": Format("PDF", "pdf", "application/pdf", render_pdf),
    "csv": Format("CSV", "csv", "text/csv; charset=utf-8", render_csv),
    "xlsx": Format("Excel", "xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", render_xlsx),
    "seev031": Format("ISO 20022", "xml", "application/xml", render_seev031),
    "seev039": Format("ISO 20022", "xml", "application/xml", render_seev039),
}


def formats_of(notice: Notice) -> dict[str, Format]:
    """A notice's formats. Drafts and mere information have no data files, since only a PDF can be marked DRAFT."""
    if not notice.is_issued or notice.kind == Notice.Kind.INFORMATION:
        return {"pdf": FORMATS["pdf"]}
    names = ["pdf", "csv", "xlsx"]
    if has_message(notice):
        names.append("seev039" if cancels(notice) else "seev031")
    return {name: FORMATS[name] for name in names}


def store_all(notice: Notice) -> None:
    """Render every file that is not there yet. The data files are written while the PDF is being typeset."""
    with ExitStack() as later:  # it makes every call, so one file's failure keeps no other from being stored
        try:
            if not notice.documents.filter(format="pdf").exists():  # a member's e-mail may have needed it first
                later.callback(store, notice, "pdf", render=later.enter_context(typesetting(notice)))
        finally:
            for name in reversed(formats_of(notice)):
                if name != "pdf":
                    later.callback(store, notice, name)


def store(notice: Notice, format_name: str, *, render: Callable[[], bytes] | None = None) -> None:
    """Render a file, unless it is there already. `render` gives one whose rendering is under way."""
    if not notice.is_issued:
        raise Refused("Only an issued notice has stored documents.")
    if notice.documents.filter(format=format_name).exists():
        return
    data = render() if render else formats_of(notice)[format_name].render(notice)
    document = Document(notice=notice, format=format_name, data=data, sha256=hashlib.sha256(data).hexdigest())
    # The system's doing, whoever asked. If another process stored it first, that copy stands.
    with (
        coming_from(origin()._replace(user=None)),
        suppress(IntegrityError),
        operation("document.stored", reason=f"Stored the {format_name} file of {notice.number}", subject=document),
    ):
        save_with_file(document)


def stored_document(notice: Notice, format_name: str) -> Document:
    """A task stores each file just after issuing. Whoever asks sooner does not have to wait for it."""
    store(notice, format_name)
    return notice.documents.get(format=format_name)


def download(notice: Notice, format_name: str) -> HttpResponse:
    file_format = formats_of(notice)[format_name]
    data = bytes(stored_document(notice, format_name).data) if notice.is_issued else file_format.render(notice)
    disposition = content_disposition_header(format_name != "pdf", f"{notice.file_stem}.{file_format.extension}")
    return HttpResponse(data, content_type=file_format.media_type, headers={"Content-Disposition": disposition})


def refuse_unless_renderable(notice: Notice, *, today: date) -> None:
    """Render a notice in review as if it were issued, and store nothing. Call it outside the writers' lock."""
    trial = Notice.objects.filter(pk=notice.pk, state=Notice.State.IN_REVIEW).first()
    if trial is None:
        return  # the workflow says why it cannot be approved
    trial.state, trial.number, trial.issued_on, trial.issued_at = Notice.State.ISSUED, "0", today, timezone.now()
    trial.index()
    places = trial.lines.annotate(place=Window(RowNumber(), partition_by=["contract", "reason"], order_by="pk"))
    trial.lines = trial.lines.filter(pk__in=list(places.filter(place__lte=_TRIAL_ROWS).values_list("pk", flat=True)))
    with _refusing(notice, "pdf"), typesetting(trial, most_rows=_TRIAL_ROWS) as pdf:
        for name, file_format in formats_of(trial).items():
            if name != "pdf":
                with _refusing(notice, name):
                    file_format.render(trial)
        pdf()


@contextmanager
def _refusing(notice: Notice, format_name: str) -> Iterator[None]:
    try:
        yield
    except Refused:
        raise
    except Exception as error:  # whatever it was, members would be left without the file
        logger.exception("The %s file of notice %s cannot be made", format_name, notice.pk)
        raise Refused(
            f"The notice's {FORMATS[format_name].label} file cannot be made, so it was not approved."
            " It stays in review. An administrator will find the cause in the log."
        ) from error
