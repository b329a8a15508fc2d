"""The files of notices: tried before approval, rendered once on issue, and then served from the database."""

import copy
import hashlib
import logging
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from django.db import IntegrityError
from django.http import HttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header

from corpactions.audit.context import coming_from, origin
from corpactions.audit.operations import operation
from corpactions.errors import Refused
from corpactions.notices.documents.iso20022 import cancels, has_message, render_seev031, render_seev039
from corpactions.notices.documents.pdf import render_pdf
from corpactions.notices.documents.spreadsheets import render_csv, render_xlsx
from corpactions.notices.models import Document, Notice
from corpactions.reference.bulk import save_with_file

logger = logging.getLogger(__name__)
# More series would keep the desk waiting for data files that differ only in their length.
_MOST_SERIES = 5000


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


def store(notice: Notice, format_name: str) -> None:
    """Render a file, unless it is there already."""
    if not notice.is_issued:
        raise Refused("Only an issued notice has stored documents.")
    if notice.documents.filter(format=format_name).exists():
        return
    data = formats_of(notice)[format_name].render(notice)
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
    short = copy.copy(trial)
    if trial.calculation and trial.calculation.line_count > _MOST_SERIES:
        short.calculation = None
    for name, file_format in formats_of(trial).items():
        try:
            file_format.render(trial if name == "pdf" else short)
        except Exception as error:  # whatever it was, members would be left without the file
            logger.exception("The %s file of notice %s cannot be made", name, notice.pk)
            raise Refused(
                f"The notice's {file_format.label} file cannot be made, so it was not approved."
                " It stays in review. An administrator will find the cause in the log."
            ) from error
