"""What the analyst does on a sheet. After each change a task values the series again."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError

from corpactions.accounts.models import Role, User
from corpactions.adjustments.inputs.market_data import take_needed_rows
from corpactions.adjustments.inputs.prices import keep_typed_prices
from corpactions.adjustments.models import Adjustment, SheetRow
from corpactions.adjustments.tasks import imply_sheet, value_sheet
from corpactions.adjustments.timeline.turns import turn_of
from corpactions.adjustments.valuation.sheet import Item, OpenSheet, storing
from corpactions.adjustments.valuation.volatilities import lenders, refuse_unless_impliable
from corpactions.audit.history import next_revision
from corpactions.audit.operations import operation
from corpactions.engine.errors import InputError, as_sentence
from corpactions.engine.fair_value import parameters
from corpactions.engine.fields import figure
from corpactions.engine.rounding import plain
from corpactions.errors import Refused
from corpactions.jobs.models import Job


@contextmanager
def changing(adjustment: Adjustment, actor: User, *, reason: str, revision: int | None = None) -> Iterator[OpenSheet]:
    """One change of a sheet. `revision` is the one that the analyst saw, where the change rests on that."""
    actor.require(Role.DRAFTER)
    with operation("sheet.changed", reason=reason, actor=actor, subject=adjustment):
        opened = OpenSheet.to_change(adjustment)
        next_revision(opened.sheet, seen=opened.sheet.revision if revision is None else revision)
        with storing(opened):
            yield opened
        value_sheet.enqueue(adjustment.pk, actor=actor)


def set_parameters(
    *,
    adjustment: Adjustment,
    actor: User,
    revision: int,
    rates: Sequence[Mapping[str, object]],
    dividends: Sequence[Mapping[str, object]] = (),
    valuation_date: date | None = None,
    payment_date: date | None = None,
    steps: int | None = None,
    cum_price: Decimal | None = None,
) -> None:
    """Set the rates, dividends and dates. Without a `cum_price`, one that was entered stays."""
    with changing(adjustment, actor, reason="Set the valuation's parameters", revision=revision) as opened:
        sheet = opened.sheet
        sheet.valuation_date, sheet.payment_date, sheet.steps = valuation_date, payment_date, steps
        sheet.rates = sheet.dividends = []
        if cum_price and cum_price != adjustment.cum_price:
            _set_cum_price(adjustment, cum_price)
        with _by_field():
            if rates or dividends:
                given = {"date": date.min, "rates": rates, "dividends": dividends, "steps": steps}
                read = parameters.parse_valuation(given).model_dump(mode="json")
                sheet.rates = sorted(read["rates"], key=lambda rate: rate["date"])
                sheet.dividends = sorted(read["dividends"], key=lambda dividend: dividend["ex_date"])
            sheet.save()
            if model := (after := OpenSheet(adjustment)).model:
                model.check([item.series for item in after.items])
        _check_dates(adjustment, valuation_date, payment_date)


def set_one_volatility(*, adjustment: Adjustment, actor: User, revision: int, volatility: Decimal) -> None:
    with changing(
        adjustment, actor, reason=f"Set every volatility to {plain(volatility)}", revision=revision
    ) as opened:
        options = [item for item in opened.items if item.takes_volatility]
        check_volatility(opened, options, volatility)
        for item in options:
            item.row.volatility, item.row.source, item.row.remark = volatility, SheetRow.Source.FLAT, ""


def take_nearest_strikes(*, adjustment: Adjustment, actor: User, revision: int) -> None:
    reason = "Took the nearest strike's volatility where there was none"
    with changing(adjustment, actor, reason=reason, revision=revision) as opened:
        offers = lenders(opened.items)
        if not offers:
            raise Refused("No series lacks a volatility that another strike can give.")
        for item in opened.items:
            if lender := offers.get(item.code):
                item.row.volatility, item.row.source = lender.row.volatility_used, SheetRow.Source.NEAREST
                item.row.remark = f"That of {lender.code}. {item.row.remark}".strip()[:250]


def override(
    *,
    adjustment: Adjustment,
    actor: User,
    revision: int,
    series_id: int,
    reason: str,
    volatility: Decimal | None = None,
    fair_value: Decimal | None = None,
) -> None:
    """Overrides a series' volatility or value. With neither figure, it takes the override away."""
    if not reason.strip():
        raise ValidationError({"reason": "Say why."})
    with changing(adjustment, actor, reason=reason, revision=revision) as opened:
        item = next((one for one in opened.items if one.row.series_id == series_id), None)
        if item is None:
            raise Refused("That series is not among those that are settled.")
        if volatility is None and fair_value is None and not item.row.overridden:
            raise Refused("Enter a volatility or a fair value.")
        if volatility is not None:
            if not (item.takes_volatility or (item.terms.right and fair_value is not None)):
                raise ValidationError({"volatility": "The model takes none for this series. Enter its fair value."})
            check_volatility(opened, [item] if fair_value is None else [], volatility)
        row = item.row
        row.own_volatility, row.own_value = volatility, None if fair_value is None else checked_value(item, fair_value)
        row.own_for, row.own_as_of = (opened.price, opened.valuation_date) if row.overridden else (None, None)
        row.reason = reason if row.overridden else ""


def confirm_supplied_values(*, adjustment: Adjustment, actor: User, revision: int, reason: str) -> None:
    """Lets supplied values stand, though the reference price or the valuation date has changed since."""
    with changing(adjustment, actor, reason=reason, revision=revision) as opened:
        for row in [item.row for item in opened.items if opened.is_outdated(item)]:
            if row.overridden:
                row.own_for, row.own_as_of = opened.price, opened.valuation_date
            else:
                row.imported_for, row.imported_as_of = opened.price, opened.valuation_date


def drop_imported_values(*, adjustment: Adjustment, actor: User, revision: int) -> None:
    with changing(adjustment, actor, reason="Dropped the imported fair values", revision=revision) as opened:
        for row in [item.row for item in opened.items]:
            row.imported_value = row.imported_volatility = row.imported_for = row.imported_as_of = None


def request_implying(*, adjustment: Adjustment, actor: User) -> Job:
    actor.require(Role.DRAFTER)
    take_needed_rows(adjustment)
    with operation(
        "sheet.implying_requested", reason="Asked for implied volatilities", actor=actor, subject=adjustment
    ):
        refuse_unless_impliable(OpenSheet.to_change(adjustment))
        return imply_sheet.enqueue(adjustment.pk, actor=actor)


def request_valuing(*, adjustment: Adjustment, actor: User) -> Job:
    """Values the series again, after a change outside the sheet, such as of the offer or the series."""
    actor.require(Role.DRAFTER)
    with operation("sheet.valuing_requested", reason="Asked for the fair values", actor=actor, subject=adjustment):
        OpenSheet.to_change(adjustment)
        return value_sheet.enqueue(adjustment.pk, actor=actor)


def check_volatility(opened: OpenSheet, for_tree: Sequence[Item], volatility: Decimal) -> None:
    try:
        parameters.volatility(volatility)
        if model := opened.model:
            model.check([item.terms._replace(volatility=volatility) for item in for_tree])
    except InputError as error:
        # A fault of the parameters is not this figure's, and the sheet shows it.
        if own := [problem for problem in error.problems if problem.field.endswith(".volatility")]:
            raise ValidationError({"volatility": f"{plain(volatility)} {own[-1].reason}."}) from None
    except ValueError as error:
        raise ValidationError({"volatility": as_sentence(str(error))}) from None


def checked_value(item: Item, value: Decimal) -> Decimal:
    try:
        return item.closing.rounding(figure(value))
    except ValueError as error:
        raise ValidationError({"fair_value": as_sentence(str(error))}) from None


def _set_cum_price(adjustment: Adjustment, price: Decimal) -> None:
    if adjustment.last_cum_day is None:
        raise ValidationError({"cum_price": "Enter the ex-date on the event first, since this is the day before's."})
    adjustment.cum_price = price
    adjustment.revision += 1
    adjustment.full_clean()
    adjustment.save()
    keep_typed_prices(turn_of(adjustment))


def _check_dates(adjustment: Adjustment, valuation_date: date | None, payment_date: date | None) -> None:
    earliest = max(filter(None, [adjustment.last_cum_day, valuation_date]), default=None)
    if payment_date and earliest and payment_date < earliest:
        raise ValidationError({"payment_date": f"It must not be before {earliest}, when the series are valued or end."})
    if payment_date and adjustment.venue.calendar.is_known_closed(payment_date):
        raise ValidationError({"payment_date": f"{adjustment.venue} is closed on {payment_date:%A} {payment_date}."})


@contextmanager
def _by_field() -> Iterator[None]:
    """The engine's problems, under the names of `set_parameters`. Rates are what makes a volatility too low."""
    try:
        yield
    except InputError as error:
        errors: dict[str, str] = {}
        for field, reason in error.problems:
            place, _, name = field.rpartition(".")
            if field.startswith("series["):
                errors.setdefault("rates", f"The {name} of {place[7:-1]} {reason}.")
            else:
                errors.setdefault(field.split(".")[1].replace("date", "valuation_date"), as_sentence(reason))
        raise ValidationError(errors) from None
