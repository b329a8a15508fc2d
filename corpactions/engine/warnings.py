"""The calculation's warnings to the approver, about input that may well be right."""

from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from statistics import median

from corpactions.engine.currencies import Conversion, units_in_whole, whole_unit
from corpactions.engine.errors import Warning, some_of
from corpactions.engine.events import Event
from corpactions.engine.events.base import PayingEvent
from corpactions.engine.fair_value.doubts import fair_value_warnings
from corpactions.engine.inputs import Inputs, Series
from corpactions.engine.ratios import Ratio
from corpactions.engine.results import ContractResult, Line, Reason, reference_price_of
from corpactions.engine.rounding import Rounding, percent, plain, trimmed
from corpactions.engine.rules import Rules
from corpactions.engine.treatments import Redelivered

_PRICE = Rounding(2)
_PENNY_SHARE, _DEAR_SHARE = Decimal(1), Decimal(20)
_FUTURES_GAP = Decimal("0.1")
# Strikes in the wrong unit are a hundred times off, and no ladder's middle strays a fifth of that.
_OTHER_UNIT = 20
# None of these has been worth ten times another, so such a rate is in the wrong unit.
_NEAR_PARITY = {"AUD", "CAD", "CHF", "EUR", "GBP", "USD"}


def warnings_for(
    inputs: Inputs, ratio: Ratio, contracts: Sequence[ContractResult], lines: Sequence[Line]
) -> list[Warning]:
    plain_codes = {contract.code for contract in inputs.contracts if not contract.deliverable}
    on_share = [series for series in inputs.series if series.contract in plain_codes]
    if price := reference_price_of(contracts):
        return [
            *warnings_on_terms(inputs.event, ratio.cum_price),
            *_far_cum_price(inputs, on_share, Ratio(price), called="reference price"),
            *_strikes_in_another_unit(inputs, on_share, Ratio(price)),
            *fair_value_warnings(inputs, price, lines),
        ]
    return [
        *warnings_on_terms(inputs.event, ratio.cum_price),
        *_across_threshold(
            inputs.event, inputs.rulebook.rules, ratio.cum_price or _nearest_futures_price(inputs, on_share)
        ),
        *_reversed_split(inputs.event, on_share, ratio),
        *_far_cum_price(inputs, on_share, ratio),
        *_strikes_in_another_unit(inputs, on_share, ratio),
        *_collisions(lines),
        *_left_behind(contracts, lines),
        *_letters_start_again(inputs, lines),
        *(_missing_data(inputs, lines) if not inputs.event.renames_only else ()),
        *_unknown_to_rulebook(inputs),
    ]


def warnings_on_terms(event: Event, cum_price: Decimal | None = None) -> Iterator[Warning]:
    """What looks odd in the terms themselves, so that a preliminary notice can be warned of too."""
    yield from map(Warning._make, event.doubts(cum_price))  # an operator's own type may give plain pairs
    for conversion in (event.payment if isinstance(event, PayingEvent) else None, event.new_quotation()):
        if conversion and _is_odd(conversion):
            yield Warning(
                "unusual_rate", f"Amounts are converted {conversion.in_words()}. Is the rate in the right unit?"
            )


def _is_odd(conversion: Conversion) -> bool:
    rate = conversion.quoted
    if not isinstance(rate, Decimal):
        return False
    if not conversion.needs_rate:
        return rate != 1
    near = {whole_unit(conversion.own), whole_unit(conversion.other)} <= _NEAR_PARITY
    return near and not Decimal("0.1") < rate < 10


def _reversed_split(event: Event, series: Sequence[Series], ratio: Ratio) -> Iterator[Warning]:
    """Cheap shares are consolidated and dear ones split; the opposite suggests swapped terms."""
    if ratio.rounded is None or event.shares_per_share() is None:
        return
    prices = [price for s in series if not s.lepo and (price := s.strike or s.settlement_price)]
    before = ratio.cum_price or (median(prices) if prices else None)
    if before is None:
        return
    after, unit = before * ratio.rounded, units_in_whole(event.currency)
    if before >= _DEAR_SHARE * unit if ratio.rounded > 1 else after < _PENNY_SHARE * unit:
        yield Warning(
            "reversed_split",
            f"A share at about {plain(before)} would trade at about {plain(_PRICE(after))}."
            " Is the split reversed, with old and new shares swapped?",
        )


def _far_cum_price(
    inputs: Inputs, series: Sequence[Series], ratio: Ratio, *, called: str = "cum price"
) -> Iterator[Warning]:
    if (cum_price := ratio.cum_price) is None:
        return
    strikes = {one.strike for one in series if one.strike and not one.lepo}
    if nearest := _nearest_futures_price(inputs, series):
        # A future that expires after the ex-date may already be priced without what is paid out.
        gap = min(abs(nearest - cum_price), abs(nearest - cum_price * (ratio.rounded or 1)))
        far = f"the nearest future's price of {plain(nearest)}" if gap > nearest * _FUTURES_GAP else ""
    else:
        far = strikes_far_from(cum_price, strikes)
    if far:
        yield Warning("far_cum_price", f"The {called} of {plain(cum_price)} is far from {far}.")


def strikes_far_from(price: Decimal, strikes: Collection[Decimal]) -> str:
    """The range of the strikes in words, if the price is far from it. Otherwise it is empty."""
    if not strikes or min(strikes) / 2 <= price <= max(strikes) * 2:
        return ""
    return f"the strikes, {plain(min(strikes))} to {plain(max(strikes))}"


def _nearest_futures_price(inputs: Inputs, series: Sequence[Series]) -> Decimal | None:
    on_price = {contract.code for contract in inputs.contracts if contract.kind in ("future", "forward")}
    futures = [(s.expiry, s.settlement_price) for s in series if s.contract in on_price and s.settlement_price]
    return min(futures)[1] if futures else None


def _strikes_in_another_unit(inputs: Inputs, series: Sequence[Series], ratio: Ratio) -> Iterator[Warning]:
    """Against the share's price as the cum price or a future gives it, or else as a call's own price implies it."""
    price = ratio.cum_price or _nearest_futures_price(inputs, series)
    strikes: dict[str, set[Decimal]] = {}
    premiums: dict[str, list[Decimal]] = {}
    for one in series:
        if one.strike and not one.lepo:
            strikes.setdefault(one.contract, set()).add(one.strike)
            premiums.setdefault(one.contract, []).extend(filter(None, [one.settlement_price]))
    for code, ladder in strikes.items():
        middle, dearest = median(ladder), max(premiums[code], default=None)
        if price and not price / _OTHER_UNIT < middle < price * _OTHER_UNIT:
            against = f"the share's price of about {plain(price)}"
        elif not price and dearest and dearest > max(ladder) * 2:
            against = f"an option's own price of {plain(dearest)}"
        else:
            continue
        yield Warning(
            "strikes_in_another_unit",
            f"The strikes of {code}, around {plain(middle)}, do not fit {against}. Are they in another unit, such as"
            " pence or cents?",
        )


def _collisions(lines: Sequence[Line]) -> Iterator[Warning]:
    first_strikes: dict[tuple[object, ...], Decimal] = {}
    collisions: dict[str, None] = {}
    for line in lines:
        old = line.old
        if line.reason is None and line.strike and old.strike:
            key = (old.contract, old.expiry, old.right, line.strike, line.version, line.designation)
            first = first_strikes.setdefault(key, old.strike)
            if first != old.strike:
                collisions[f"{old.contract} {plain(first)} and {plain(old.strike)} → {plain(line.strike)}"] = None
    if collisions:
        yield Warning(
            "colliding_strikes",
            f"Different strikes collide in one, and both series are kept: {some_of(list(collisions))}.",
        )


def _left_behind(contracts: Sequence[ContractResult], lines: Sequence[Line]) -> Iterator[Warning]:
    """What a contract delivers changes for all its series, adjusted or not."""
    if not any(one.decision.underlying or isinstance(one.decision.treatment, Redelivered) for one in contracts):
        return
    if left := [line.old.id for line in lines if line.reason == Reason.BEYOND_OPEN_INTEREST]:
        yield Warning(
            "left_behind",
            f"{len(left):,} series after the last expiry with open interest keep their terms, though what their"
            f" contract delivers changes: {some_of(left)}. Should they be delisted?",
        )


def _letters_start_again(inputs: Inputs, lines: Sequence[Line]) -> Iterator[Warning]:
    rules = inputs.rulebook.rules
    letters = rules.first_designations.value + rules.later_designations.value
    if not letters:
        return
    expected = ("", rules.basket_designation.value, letters[0])
    if again := [
        line.old.id for line in lines if line.designation == letters[0] and line.old.designation not in expected
    ]:
        yield Warning(
            "letters_start_again",
            f"The rulebook has no further letter for {len(again):,} series, so they start again at {letters[0]}:"
            f" {some_of(again)}.",
        )


def _missing_data(inputs: Inputs, lines: Sequence[Line]) -> Iterator[Warning]:
    reprices = inputs.rulebook.rules.option_reference_prices.value
    if unpriced := [
        line.old.id
        for line in lines
        if line.price_missing or (reprices and line.adjusted and line.old.settlement_price is None)
    ]:
        yield Warning(
            "missing_price",
            f"The settlement price is missing for {len(unpriced):,} series, so the figures that need it"
            f" are left out: {some_of(unpriced)}.",
        )
    if unknown := [line.old.id for line in lines if line.old.open_interest is None]:
        yield Warning(
            "missing_open_interest",
            f"The open interest is missing for {len(unknown):,} series, though it would not change what is"
            f" adjusted: {some_of(unknown)}.",
        )


def _unknown_to_rulebook(inputs: Inputs) -> Iterator[Warning]:
    rulebook = inputs.rulebook
    for flag in ("gross_return", "full_dividend"):
        codes = [contract.code for contract in inputs.contracts if getattr(contract, flag)]
        if codes and not getattr(rulebook.rules, flag).value:
            yield Warning(
                f"no_{flag}_rule",
                f"{rulebook.name} has no rule for {flag.replace('_', '-')} contracts, so {some_of(codes)} is treated"
                " as any other.",
            )


def threshold_for_ordinary(event: Event, rules: Rules) -> Decimal | None:
    """The percentage from which an event that is only an ordinary dividend would have to be adjusted for."""
    only_ordinary = event.pays_dividends and event.formula(event.price_term(None)) is None
    return rules.dividend_threshold.value if only_ordinary and rules.dividends.value == "both_subtracted" else None


def _across_threshold(event: Event, rules: Rules, price: Decimal | None) -> Iterator[Warning]:
    """Warn where a dividend lies on the other side of a rulebook's threshold than the way it was entered.

    The exchange makes that test on a price of an earlier day, which a calculation is not given.
    """
    threshold, dividends = rules.dividend_threshold.value, event.dividends()
    if not (threshold and dividends and price):
        return
    ordinary_counts = rules.dividends.value == "both_subtracted"
    if not (ordinary_counts or event.pays_special_dividend):
        return
    counted = dividends if ordinary_counts else dividends - (event.ordinary_dividend_due() or 0)
    share = counted / Fraction(price)
    reached = share * 100 >= Fraction(threshold)
    found = f"The dividend is {percent(share)}% of the share's price of about {plain(price)}"
    rule = f"the rulebook adjusts from {trimmed(threshold)}%"
    if event.pays_special_dividend and not reached:
        yield Warning("below_threshold", f"{found}, but {rule}. Did it reach that on the day of the rulebook's test?")
    elif reached and not event.pays_special_dividend:
        yield Warning("above_threshold", f"{found}, and {rule}. Should it be entered as a special dividend?")
