"""What an equalisation notice says."""

from collections.abc import Iterator

from corpactions.notices.content.blocks import Block, bullets, text
from corpactions.notices.content.subject import Subject


def equalisation(final_number: str, subject: Subject) -> Iterator[Block]:
    assert subject.calculation is not None
    if not subject.calculation.needs_equalisation:
        yield text(f"No payment is due between holders and writers for the terms in notice {final_number}.")
        return
    yield text(
        f"Notice {final_number} rounded each adjusted {subject.rulebook.wording.size}. A payment between the holders"
        " and the writers of each option series makes up for the value that the rounding moved."
    )
    yield bullets(_points(subject))


def _points(subject: Subject) -> Iterator[str]:
    rules, size, ratio = subject.rulebook.rules, subject.rulebook.wording.size, subject.ratio
    adjusted = rules.equalisation_price.value == "adjusted"
    surplus = f"new {size} × {ratio} − old {size}" if adjusted else f"new {size} − old {size} / {ratio}"
    price = f"settlement price {subject.on_last_cum_day}{subject.as_carried(subject.adjusted('option'))}"
    yield f"The amount per contract is the {price} × ({surplus})."
    if rules.lepo.value == "keep_strike" and any(contract["has_lepos"] for contract in subject.contracts):
        fall = ", less the share's fall in price," * (rules.lepo_equalisation_price.value == "adjusted")
        yield f"For a LEPO it is that price{fall} × (new {size} − new {size} before rounding)."
    yield f"A positive amount means that the {size} was rounded up: the holder pays the writer."
    yield f"A negative amount means that the {size} was rounded down: the writer pays the holder."
    yield f"The attachment gives each series' amount in {subject.event.currency}."
