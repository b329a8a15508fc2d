"""What an equalisation notice says."""

from collections.abc import Iterator
from datetime import date

from corpactions.adjustments.calculation.outcomes import Outcome
from corpactions.engine.phrases import an
from corpactions.engine.treatments import Scaled
from corpactions.notices.content.blocks import bullets, capital, long_date, mid_sentence, text
from corpactions.notices.content.model import Block
from corpactions.notices.content.subject import Subject, codes


def equalised(subject: Subject) -> list[Outcome]:
    """The contracts that the notice covers: those with an amount or, if it cancels all amounts, the options."""
    paying = [outcome for outcome in subject.outcomes if outcome.counts and outcome.counts.equalised]
    return paying or [outcome for outcome in subject.outcomes if outcome.is_option]


def payment_day(subject: Subject, *, today: date, submitted_with: date | None = None) -> date | None:
    """The day of payment: the usual one, unless that has passed. A day that was submitted stands until it has."""
    run, calendar = subject.calculation, subject.adjustment.venue.calendar
    form = subject.conventions.equalisation
    if run is None or form is None or not run.needs_equalisation:
        return None
    if submitted_with and submitted_with >= today:
        return submitted_with
    day = calendar.add_trading_days(run.trading_day, form.payment_days)
    return day if day >= today else calendar.trading_day_after(today)


def equalisation(final_number: str, subject: Subject, paid_on: date | None = None) -> Iterator[Block]:
    assert subject.calculation is not None
    if not subject.calculation.needs_equalisation:
        yield text(f"No payment is due between holders and writers for the terms in notice {final_number}.")
        return
    size, payment = subject.wording.size, subject.wording.equalisation
    yield text(
        f"Notice {final_number} adjusted the options on {subject.company_name}, and rounded each {size}."
        f" {capital(an(payment))} between the holders and the writers of each series of {codes(equalised(subject))}"
        " makes up for the value that the rounding moved."
    )
    yield text(
        f"{subject.authority.clearing_house or 'The clearing house'} books the payments"
        f"{f' on {long_date(paid_on)}' if paid_on else ''}, for the positions that were open at the close"
        f" {subject.on_last_cum_day}."
    )
    yield bullets(_points(subject))
    if any(subject.rounds_sizes(outcome) for outcome in subject.adjusted() if not outcome.is_option):
        yield text(f"The payment is for options only. The rounding of a future's {size} is not compensated.")


def _points(subject: Subject) -> Iterator[str]:
    conventions, form, size = subject.conventions, subject.conventions.equalisation, subject.wording.size
    assert form is not None
    by_factor = subject.factor is not None
    ratio = mid_sentence(subject.wording.factor) if by_factor else subject.ratio
    times, over = ("/", "×") if by_factor else ("×", "/")
    adjusted = form.price == "adjusted"
    new, old = (
        (f"new {size} {times} {ratio}", f"old {size}") if adjusted else (f"new {size}", f"old {size} {over} {ratio}")
    )
    price = f"settlement price {subject.on_last_cum_day}{subject.as_carried(subject.adjusted('option'))}"
    if form.rounded_per == "value":
        yield (
            f"The amount per contract is (P × {new}) − (P × {old}), where P is the {price}. Each of the two values is"
            f" first rounded to {conventions.cash.decimals} decimals."
        )
    else:
        yield f"The amount per contract is the {price} × ({new} − {old})."
    with_lepos = (one.treatment for one in subject.outcomes if one.counts and one.counts.has_lepos)
    if any(isinstance(treatment, Scaled) and treatment.keeps_lepo_strikes for treatment in with_lepos):
        fall = ", less the share's fall in price," if form.lepo_price == "adjusted" else ""
        yield f"For a LEPO it is that price{fall} × (new {size} − new {size} before rounding)."
    if not conventions.sizes.down:
        yield f"A positive amount means that the {size} was rounded up: the holder pays the writer."
    yield f"A negative amount means that the {size} was rounded down: the writer pays the holder."
    if form.rounded_per == "position":
        yield "A position's payment is the unrounded amount per contract × its number of contracts, rounded once."
    yield f"The attachment gives each series' amount in {subject.event.currency}."
