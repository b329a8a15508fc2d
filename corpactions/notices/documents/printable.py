"""All that the web page and the PDF print, so that they cannot differ."""

from typing import Any

from corpactions.errors import Refused
from corpactions.notices.content.blocks import long_date
from corpactions.notices.content.compose import compose
from corpactions.notices.content.model import Content
from corpactions.notices.documents.attachment import attachment
from corpactions.notices.models import Notice
from corpactions.notices.readiness import refuse_unless_due, shown_calculation

DEMONSTRATION = "This is a demonstration. It is not a notice of {operator}, and must not be relied on."


def shown_content(notice: Notice) -> Content:
    """A draft shows today's data. From submission on, a notice shows its frozen content."""
    if notice.content:
        return notice.text
    if notice.state == Notice.State.DISCARDED:
        raise Refused("The draft was discarded before it was submitted, so it has no text.")
    refuse_unless_due(notice.adjustment, notice.kind)
    return compose(notice, shown_calculation(notice), today=notice.venue.today())


def printable(notice: Notice) -> dict[str, Any]:
    """A notice as plain data, for a template and for the typesetter."""
    content, calculation = shown_content(notice), shown_calculation(notice)
    layout = (
        "equalisation" if notice.kind == Notice.Kind.EQUALISATION else content.wording and content.wording.attachment
    )
    tables = attachment(calculation, layout=layout) if calculation and layout else []
    in_files = calculation and tables is None
    return {
        **content.stored(),
        "draft": not notice.is_issued,
        "number": notice.number or "DRAFT",
        "issued_on": long_date(notice.issued_on) if notice.issued_on else "Not issued",
        "demonstration": DEMONSTRATION.format(operator=content.venue.operator) if content.venue.demonstration else "",
        "tables": [table._asdict() for table in tables or []],
        "tables_note": f"The {calculation.line_count:,} series are in this notice's CSV and Excel files."
        if calculation and in_files
        else "",
    }
