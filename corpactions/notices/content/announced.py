"""What members know of an event. A notice that takes it back must not publish what was edited since."""

from copy import copy
from typing import Any

from corpactions.adjustments.models import Adjustment
from corpactions.audit.history import Historised
from corpactions.notices.content.model import Content, ContractContent, OwnCompany
from corpactions.notices.models import Notice

_DETAILS = ("price_market", "successor_codes", "new_codes", "new_standard_sizes", "set_cum_day")
_AS_LISTED = {"id", "code", "kind", "flex", "standard_size", "adjusted", "reason", "successor", "deliverable"}


def as_announced(adjustment: Adjustment, cited: Notice) -> Adjustment:
    """A copy, not to be saved, with the event and the venue's details as they were when members last got them."""
    told = cited.replaces if cited.kind == Notice.Kind.RESCISSION and cited.replaces else cited
    entry = told.history.filter(state=Notice.State.ISSUED).earliest("history_id").history_entry
    announced = copy(adjustment)
    announced.action = _row_at(adjustment.action, entry).instance
    if details := _row_at(adjustment, entry):  # an information notice may be older than the adjustment
        for name in _DETAILS:
            setattr(announced, name, getattr(details, name))
    return announced


def without_terms(content: Content) -> Content:
    """For the cancellation of an event that only an information notice has named."""
    assert content.company is not None
    untold: dict[str, object] = dict.fromkeys(("ex_date", "last_cum_day", "meeting_date", "other_company"))
    untold |= {"terms": {}, "words": "", "subject_to_meeting": False, "further_companies": ()}
    return content.model_copy(
        update={
            "company": OwnCompany(name=content.company.name, isin=content.company.isin, new_name=None, new_isin=None),
            "event": content.the_event.model_copy(update=untold),
            "contracts": tuple(
                ContractContent(**row.model_dump(include=_AS_LISTED), successor_code=None) for row in content.contracts
            ),
            "tracked": (),
        }
    )


def _row_at(row: Historised, entry: int) -> Any:
    return row.history.filter(history_entry__lte=entry).order_by("history_id").last()
