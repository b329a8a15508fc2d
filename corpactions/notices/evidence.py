"""All that an issued notice rests on, as one ZIP file."""

import hashlib
import json
import tempfile
import zipfile
from collections.abc import Iterator
from typing import IO

from django.core.serializers.json import DjangoJSONEncoder
from django.db.models import Q, QuerySet

from corpactions.adjustments.inputs.series import stored_series
from corpactions.adjustments.models import Calculation, CorporateAction, Ownership, SheetFile
from corpactions.audit.history import wrote
from corpactions.audit.models import Entry
from corpactions.audit.verification import exported_head
from corpactions.notices.documents.store import formats_of, stored_document
from corpactions.notices.models import Notice
from corpactions.reference.models import Contract, Import, MarketData, Series, Taking


def evidence_pack(notice: Notice) -> IO[bytes]:
    """A ZIP archive of all that a notice rests on. `sha256sum -c SHA256SUMS` checks the unpacked files."""
    pack, sums = tempfile.TemporaryFile(), []  # noqa: SIM115 (the response closes it)
    with zipfile.ZipFile(pack, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in _files(notice):
            archive.writestr(name, data)
            sums.append(f"{hashlib.sha256(data).hexdigest()}  {name}\n")
        archive.writestr("SHA256SUMS", "".join(sums))
    pack.seek(0)
    return pack


def _files(notice: Notice) -> Iterator[tuple[str, bytes]]:
    for name, file_format in formats_of(notice).items():
        yield f"documents/{notice.file_stem}.{file_format.extension}", bytes(stored_document(notice, name).data)
    people = ("drafted_by__username", "submitted_by__username", "approved_by__username", "issued_by__username")
    facts = Notice.objects.values("number", "issued_at", "content_digest", "content", *people).get(pk=notice.pk)
    yield "notice.json", _json(facts)
    reviews = notice.reviews.values("at", "reviewer__username", "approved", "comment", "warnings", "content_digest")
    yield "approvals.json", _json(list(reviews))
    wrote_inputs = _entries_behind(notice.calculation) if notice.calculation else Entry.objects.none()
    own = Entry.objects.filter(subject_type=Notice._meta.label_lower, subject_id=notice.pk)
    of_event = Entry.objects.filter(action_id=notice.action.pk) if notice.action else own
    entries = (of_event | wrote_inputs).values()
    yield "audit.json", _json({"head": exported_head(), "entries": list(entries)})
    if notice.action:
        yield from _handover(notice.action)
    if calculation := notice.calculation:
        yield (
            "inputs.json",
            _json(calculation.inputs | {"series": [row.series._asdict() for row in stored_series(calculation)]}),
        )
        yield "working.json", _json(calculation.summary)
        valuations = SheetFile.objects.filter(
            sheet__adjustment=calculation.adjustment_id, entry__lte=calculation.as_of_entry
        )
        for file in valuations.order_by("pk").iterator(chunk_size=1):
            yield f"sources/valuation-{file.pk}-{file.safe_name}", bytes(file.data)
        for source in Import.objects.filter(entry__in=wrote_inputs).iterator(chunk_size=1):
            yield f"sources/{source.pk}-{source.safe_name}", source.content


def _handover(action: CorporateAction) -> Iterator[tuple[str, bytes]]:
    """What the desk keeps on the event for itself, as it is now."""
    owners = Ownership.history.filter(action=action).order_by("history_id")
    documents = action.source_documents.all()
    kept = {
        "owners": list(owners.values("owner__username", "history_date")),
        "notes": list(action.notes.values("at", "author__username", "text")),
        "documents": list(documents.values("id", "at", "added_by__username", "file_name", "sha256")),
    }
    yield "handover.json", _json(kept)
    for document in documents.iterator(chunk_size=1):
        yield f"sources/event-{document.pk}-{document.safe_name}", bytes(document.data)


def _entries_behind(calculation: Calculation) -> QuerySet[Entry]:
    """The operations that wrote any contract, series or market data that the calculation read.

    Where rows were taken from a kept file, the import of that file is among them.
    """
    series = calculation.lines.values("series")
    days = Q(trading_day=calculation.trading_day)
    if (sheet := calculation.given.sheet) and sheet.window:
        days |= Q(trading_day__range=(sheet.window.first_day, sheet.window.last_day))
    written = (
        Contract.history.filter(id__in=calculation.contract_ids),
        Series.history.filter(id__in=series),
        MarketData.history.filter(days, series__in=series),
    )
    entries = Entry.objects.filter(wrote(*written), number__lte=calculation.as_of_entry)
    kept_in = Taking.objects.filter(entry__in=entries.values("number")).values("kept__source__entry")
    return entries | Entry.objects.filter(number__in=kept_in)


def _json(data: object) -> bytes:
    return json.dumps(data, cls=DjangoJSONEncoder, indent=1, ensure_ascii=False).encode()
