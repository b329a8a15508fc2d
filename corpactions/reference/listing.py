"""Which contracts may list no new months for now. Only the packages above this one know of notices."""

from typing import TYPE_CHECKING, Any

from django.dispatch import Signal

if TYPE_CHECKING:
    from corpactions.reference.models import Venue

# Sent with `venue`. A receiver answers with the reason for each contract that it stops, by the contract's id.
new_months_wanted = Signal()


def new_months_stopped(venue: "Venue") -> dict[int, str]:
    answers: list[tuple[Any, Any]] = new_months_wanted.send(type(venue), venue=venue)
    return {contract_id: why for _, stopped in answers for contract_id, why in stopped.items()}
