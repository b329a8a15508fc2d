"""The files of issued notices: rendered once, then served from the database."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from django.db import IntegrityError
from django.http import HttpResponse
from django.utils.http import content_disposition_header

from corpactions.audit.context import coming_from, origin
from corpactions.audit.operations import operation
from corpactions.errors import Refused
from corpactions.notices.documents.iso20022 import render_seev031, render_seev039
from corpactions.notices.documents.iso_sequence import cancels, has_message
from corpactions.notices.documents.pdf import render_pdf
from corpactions.notices.documents.spreadsheets import render_csv, render_xlsx
from corpactions.notices.models import Document, Notice
from corpactions.reference.bulk import save_with_file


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
    """Only the PDF can be marked DRAFT, so an unissued notice has no data files. Nor has mere information."""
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
