"""What a notice says that a treatment does to each series."""

from collections.abc import Iterator
from typing import assert_never

from corpactions.adjustments.calculation.outcomes import Outcome
from corpactions.engine.methods import edsp_year
from corpactions.engine.phrases import an
from corpactions.engine.rounding import Rounding, trimmed
from corpactions.engine.treatments import ClosedOut, LeftAlone, Lowered, Redelivered, Scaled
from corpactions.notices.content.blocks import mid_sentence
from corpactions.notices.content.subject import Subject
from corpactions.reference.models import Series

_SAID = Rounding(8)
_MARGIN = "The results are the reference prices for the next variation margin."


def treatment_points(subject: Subject, outcome: Outcome) -> Iterator[str]:
    size = subject.wording.size
    match treatment := outcome.treatment:
        case LeftAlone():
            return
        case Scaled():
            yield from (_options if outcome.is_option else _futures)(subject, outcome, treatment)
        case Lowered():
            yield from _lowered(subject, outcome, treatment)
            yield from _part_of_dividend(subject, outcome)
        case Redelivered():
            price = subject.wording.strike if outcome.is_option else "price"
            yield f"The {price} and the {size} stay, and what is delivered changes as shown above."
            if treatment.by == "component" and (form := subject.conventions.ratio):
                into = f", and becomes shares of {outcome.new_underlying.name_after}" if outcome.new_underlying else ""
                by_factor = treatment.basis in form.by_factor
                how = f"multiplied by {_factor(subject)}" if by_factor else f"divided by the {subject.ratio}"
                alone = len(outcome.before.deliverable) == 1
                where = "that a contract delivers" if alone else "in the basket"
                yield f"The number of {subject.company_name} shares {where} is {how}{into}."
        case ClosedOut():
            yield "Every series ends, and is settled in cash at its fair value."
        case _:
            assert_never(treatment)
    yield from _identity(subject, outcome)


def _ratio(subject: Subject, treatment: Scaled) -> str:
    if treatment.for_basket:
        return f"the basket's {subject.ratio}"
    own = treatment.basis != "event" and any(
        isinstance(other.treatment, Scaled) and other.treatment.basis != treatment.basis for other in subject.outcomes
    )
    return f"the contract's own {subject.ratio}" if own else f"the {subject.ratio}"


def _converted(treatment: Scaled) -> str:
    return f" and converted to {treatment.currency}" if treatment.currency else ""


def _factor(subject: Subject) -> str:
    return f"the {mid_sentence(subject.wording.factor)}"


def _scaled_by(subject: Subject, treatment: Scaled) -> str:
    """What is done to a strike or a price."""
    if treatment.by_factor and treatment.derivation != "price_from_size":
        return f"divided by {_factor(subject)}"
    if treatment.derivation == "price_from_size" and treatment.position_factor == 1:
        return (
            f"multiplied by the old {subject.wording.size} and divided by the new, rounded one{_converted(treatment)}"
        )
    return f"multiplied by {_ratio(subject, treatment)}{_converted(treatment)}"


def _to_tick(outcome: Outcome) -> str:
    conventions = outcome.decision.conventions
    tick = (conventions.strikes if outcome.is_option else conventions.prices).tick
    return f", and rounded to the nearest {trimmed(tick)}" if tick else ""


def _lowered(subject: Subject, outcome: Outcome, treatment: Lowered) -> Iterator[str]:
    event, wording, tick = subject.event, subject.wording, _to_tick(outcome)
    amount = subject.money(_SAID(treatment.amount)) if treatment.amount else ""
    if outcome.decision.conventions.gross_return:
        in_all = f", {amount} in all" if amount else ""
        yield f"The gross-return price falls by every dividend that goes ex{in_all}, and the {wording.size} stays."
        return
    both = event.pays_ordinary_dividend and not treatment.special_only
    by = "both dividends" if both else f"the {wording.special_dividend}"
    if outcome.before.deliverable:
        by = f"the contract's part of {by}"
    by += f", {amount}{' in all' if both else ''}" if amount else ""
    if outcome.is_option:
        yield f"Each {wording.strike} is lowered by {by}{tick}."
    else:
        when = subject.on_last_cum_day + subject.as_carried([outcome])
        yield f"Settlement prices {when} are lowered by {by}{tick}. {_MARGIN}"
    if event.pays_ordinary_dividend and not both:
        yield "The ordinary dividend is not adjusted for."
    yield f"The {wording.size} and every position stay as they are."


def _part_of_dividend(subject: Subject, outcome: Outcome) -> Iterator[str]:
    situation = subject.situation
    for part in outcome.before.deliverable:
        if situation.party(part.isin) == situation.company and part.count != 1:
            yield (
                f"A dividend counts {part.said} times, which is the number of {subject.company_name} shares that are"
                f" delivered for each unit of the {subject.wording.size}."
            )


def _options(subject: Subject, outcome: Outcome, treatment: Scaled) -> Iterator[str]:
    wording, counts = subject.wording, outcome.counts
    strike = [f"Each {wording.strike} is {_scaled_by(subject, treatment)}{_to_tick(outcome)}."]
    size = list(_size(subject, outcome, treatment))
    yield from size + strike if treatment.derivation == "price_from_size" else strike + size
    if counts and counts.has_lepos and treatment.keeps_lepo_strikes:
        yield f"A LEPO keeps its {wording.strike}, and its {wording.size} is set so that its value is kept."
    if counts and counts.has_lepos and treatment.resizes_lepos:
        yield f"A LEPO keeps its {wording.strike}."
    if treatment.reprices_options:
        yield (
            f"Each settlement price {subject.on_last_cum_day} is multiplied by the old {wording.size} and divided by"
            " the new, rounded one. The data files give the results as reference prices."
        )
    if treatment.equalised and (counts.equalised if counts else _may_be_equalised(subject, outcome, treatment)):
        only_down = outcome.decision.conventions.sizes.down
        moved = f"takes from a {wording.size}" if only_down else f"adds to a {wording.size} or takes from it"
        yield f"What rounding {moved} is settled by {an(wording.equalisation)}. A separate notice gives the amounts."


def _may_be_equalised(subject: Subject, outcome: Outcome, treatment: Scaled) -> bool:
    if subject.rounds_sizes(outcome):
        return True
    return treatment.keeps_lepo_strikes and Series.objects.filter(contract=outcome.id, lepo=True).exists()


def _futures(subject: Subject, outcome: Outcome, treatment: Scaled) -> Iterator[str]:
    carried, ratio = subject.as_carried([outcome]), _ratio(subject, treatment) + _converted(treatment)
    conventions, scaled = outcome.decision.conventions, _scaled_by(subject, treatment) + _to_tick(outcome)
    if treatment.basis == "after_dividends":
        yield "The gross-return price first falls by every dividend that goes ex."
    if outcome.before.kind == "forward":
        price = [f"Each forward price{carried} is {scaled}."]
    else:
        price = [f"Settlement prices {subject.on_last_cum_day}{carried} are {scaled}. {_MARGIN}"]
    size = list(_size(subject, outcome, treatment))
    yield from price + size if treatment.derivation == "size_from_price" else size + price
    noticeable = conventions.equalisation or not conventions.sizes.decimals
    if noticeable and subject.rounds_sizes(outcome) and not conventions.whole_shares:
        yield f"No payment makes up for the rounding of the {subject.wording.size}."
    if treatment.adjusts_edsp:
        ex_date = subject.event.ex_date
        until = f"December {edsp_year(ex_date)}" if ex_date else "the next December expiry"
        yield (
            f"An ordinary dividend that goes ex with the event is multiplied by {ratio} when it counts"
            f" towards the final settlement price (EDSP) of maturities up to {until}."
        )


def _size(subject: Subject, outcome: Outcome, treatment: Scaled) -> Iterator[str]:
    conventions, size = outcome.decision.conventions, subject.wording.size
    if treatment.position_factor > 1:
        yield f"The {size} stays, and every position is multiplied by {treatment.position_factor}."
        return
    where = f"{'The attachment gives' if subject.calculation else 'The final notice will give'} the new values."
    down = ", and rounded down" if conventions.sizes.down and subject.rounds_sizes(outcome) else ""
    if treatment.derivation == "size_from_price":
        price = subject.wording.strike if outcome.is_option else "price"
        yield (
            f"The new {size} is the old one times the old {price}, divided by the new {price} as it is rounded. So it"
            f" may differ from series to series. {where}"
        )
    elif treatment.by_factor:
        yield f"The {size} is multiplied by {_factor(subject)}{down}. {where}"
    elif conventions.ratio and (theoretical := conventions.ratio.theoretical) and not treatment.for_basket:
        usual, limit = theoretical.usual, theoretical.usual_stays_below
        stays = (
            f" A {size} of {trimmed(usual)} stays as it is if its theoretical size is at least {trimmed(usual)} and"
            f" below {trimmed(limit)}."
        )
        how = f"A series' new {size} is its theoretical size, worked out as above from its old {size}"
        yield f"{how}{down}.{stays if limit else ''} {where}"
    else:
        yield f"The {size} is divided by {_ratio(subject, treatment)}{down}. {where}"
    if down and conventions.whole_shares and conventions.fractions == "cash":
        yield "The fraction of a share that is cut off is settled in cash."


def _identity(subject: Subject, outcome: Outcome) -> Iterator[str]:
    match identity := outcome.decision.identity:
        case "unchanged":
            return
        case "version":
            yield "The version of each adjusted series rises by one."
        case "next_letter":
            first = subject.conventions.first_letter
            yield f"Each adjusted series takes the letter {first}, or the next letter if it has one already."
        case "basket_letter":
            yield f"Each adjusted series takes the letter {subject.conventions.basket_letter}."
        case _:
            assert_never(identity)
