"""What a notice says about contracts that end early, and are settled at fair value."""

from collections.abc import Iterator
from decimal import Decimal

from corpactions.adjustments.calculation.outcomes import Outcome
from corpactions.adjustments.calculation.stored import StoredSheet
from corpactions.engine.rounding import plain, trimmed
from corpactions.engine.treatments import ClosedOut
from corpactions.notices.content.blocks import bullets, formula, long_date, mid_sentence, section, table, text
from corpactions.notices.content.model import Block, Fact, Section, SettlementContent
from corpactions.notices.content.subject import Subject, codes

REFERENCE_PRICE, PAYMENT_DATE = "Reference price", "Payment date"
_VALUATION_DATE, _RATES, _DIVIDENDS, _STEPS = (
    "Valuation date",
    "Interest rates",
    "Expected dividends",
    "Steps of the tree",
)
_RESUMES = "New months are listed again, unless another notice stops them."
# What only a final notice can say.
PARAMETERS = (REFERENCE_PRICE, PAYMENT_DATE, _VALUATION_DATE, _RATES, _DIVIDENDS, _STEPS)


def closed_out(subject: Subject) -> list[Outcome]:
    return [outcome for outcome in subject.outcomes if outcome.decision.closes_out]


def last_day(subject: Subject) -> str:
    return subject.on_last_cum_day if subject.last_cum_day else "on the last trading day"


def settlement_sections(subject: Subject) -> Iterator[Section]:
    sheet = _sheet(subject)
    yield section("End of trading", _ending(subject))
    yield section("Method", _method(subject, sheet))
    yield section("Parameters", _parameters(subject, sheet) if sheet else [])
    yield section("Payment", _payment(subject, sheet))
    yield section("Orders", _orders(subject))


def settlement_content(subject: Subject) -> SettlementContent | None:
    sheet, price = _sheet(subject), _price(subject)
    if sheet is None or price is None:
        return None
    valuation = sheet.valuation
    return SettlementContent(
        reference_price=price,
        valuation_date=sheet.valuation_date,
        payment_date=sheet.payment_date,
        rates=valuation.rates if valuation else (),
        dividends=valuation.dividends_to_come if valuation else (),
        steps=valuation.steps if valuation and sheet.origins.by_tree else None,
    )


def settlement_facts(subject: Subject) -> Iterator[Fact]:
    if content := settlement_content(subject):
        yield Fact(REFERENCE_PRICE, f"{subject.event.currency} {plain(content.reference_price)}")
        yield Fact(PAYMENT_DATE, long_date(content.payment_date))
        yield Fact(_VALUATION_DATE, long_date(content.valuation_date))
        yield Fact(_RATES, ", ".join(f"{trimmed(one.rate * 100)}% to {long_date(one.date)}" for one in content.rates))
        yield Fact(
            _DIVIDENDS, ", ".join(f"{plain(one.amount)} on {long_date(one.ex_date)}" for one in content.dividends)
        )
        yield Fact(_STEPS, str(content.steps or ""))


def if_cancelled(subject: Subject) -> str:
    resumes = f" {_RESUMES}" if _stopped(subject) else ""
    return f"The contracts go on trading with their terms, and open orders stay in the book.{resumes}"


def if_rescinded(subject: Subject, *, called_off: bool) -> Iterator[str]:
    yield f"List the series of {codes(closed_out(subject))} again. They have the terms and positions that they had."
    yield (
        "The settlement at fair value is void. Reverse any payment that has been booked; the data files give the"
        " amounts with the opposite sign."
    )
    if cancelled := [one for one in closed_out(subject) if one.decision.cancel_orders]:
        yield f"Orders in {codes(cancelled)} that were cancelled are not restored."
    if _stopped(subject):
        yield _RESUMES if called_off else "No new months are listed until further notice."


def _sheet(subject: Subject) -> StoredSheet | None:
    return subject.calculation.given.sheet if subject.calculation else None


def _price(subject: Subject) -> Decimal | None:
    return next(
        (one.treatment.reference_price for one in subject.outcomes if isinstance(one.treatment, ClosedOut)), None
    )


def _stopped(subject: Subject) -> list[Outcome]:
    return [one for one in subject.outcomes if isinstance(one.treatment, ClosedOut) and one.treatment.stops_new_months]


def _ending(subject: Subject) -> Iterator[Block]:
    closed, day = codes(closed_out(subject)), subject.last_cum_day
    settled = "is settled in cash at its fair value, whether or not it has open interest"
    if subject.calculation:
        points = [
            f"Trading in {closed} ends with the close {last_day(subject)}, and the contracts are discontinued.",
            f"Every series that expires after that day {settled}. It can no longer be exercised or delivered.",
        ]
    else:
        when = f"The last trading day is to be {long_date(day)}." if day else "Its last day will be announced."
        points = [
            f"Trading in {closed} will end early, once every condition of the event is met. {when}",
            f"Every series that has not expired by then {settled}.",
            "Until then the contracts trade and can be exercised as usual. If the event fails, they go on unchanged.",
        ]
        if stopped := _stopped(subject):
            points.append(f"From this notice on, no new months are listed in {codes(stopped)}.")
    others = [(one.code, reason) for one in subject.outcomes if (reason := one.decision.reason)]
    yield bullets([*points, *(f"{code} does not end, because {reason.words}." for code, reason in others)])


def _method(subject: Subject, sheet: StoredSheet | None) -> Iterator[Block]:
    yield from _reference_price(subject)
    modelled = [
        one for one in subject.outcomes if isinstance(one.treatment, ClosedOut) and not one.treatment.unmodelled
    ]
    options, futures = [one for one in modelled if one.is_option], [one for one in modelled if not one.is_option]
    points = []
    if options and (sheet is None or sheet.origins.by_tree):
        styles: dict[str, list[Outcome]] = {}
        for one in options:
            styles.setdefault(one.before.exercise, []).append(one)
        exercise = ", and ".join(f"{style.capitalize()} in {codes(alike)}" for style, alike in styles.items())
        points.append(
            "Options are valued with a Cox-Ross-Rubinstein binomial tree, on the reference price less the present value"
            f" of the dividends that are expected up to the expiry. Exercise is {exercise}."
        )
        points += _volatilities(sheet) if sheet else [_volatilities_to_come(subject)]
    if futures and (sheet is None or sheet.origins.forward):
        points.append(
            f"The fair value of {codes(futures)} is the reference price less the present value of those dividends that"
            " are expected up to the expiry, with interest added until then."
        )
    if sheet and sheet.origins.supplied:
        points.append(f"The exchange has set the fair value of {sheet.origins.supplied:,} series by other means.")
    elif sheet is None and (others := [one for one in closed_out(subject) if one not in modelled]):
        points.append(f"The exchange will set the fair values of {codes(others)} by other means.")
    yield bullets(points)


def _reference_price(subject: Subject) -> Iterator[Block]:
    event, price = subject.event, _price(subject)
    cum_price = event.price_term(subject.cum_price)
    expression = event.reference_price(cum_price)
    assert expression is not None
    terms, value = (
        [term for term in expression.terms() if term.meaning],
        f": {event.currency} {plain(price)}" if price else "",
    )
    if terms == [cum_price]:
        basis = mid_sentence(subject.wording.cum_price_basis)
        yield text(
            f"The reference price is the {basis} of the share on {subject.price_market} {last_day(subject)}{value}."
        )
    elif len(list(expression.terms())) == 1:
        yield text(f"The reference price is the {terms[0].meaning}{value}.")
    else:
        result = f"{event.currency} {plain(price)}" if price else ""
        yield formula(
            REFERENCE_PRICE,
            expression,
            result=result,
            caption=f"From the {' and the '.join(term.meaning for term in terms)}",
        )
    if subject.calculation is None and terms != [cum_price]:
        yield text("The reference price follows any change of the terms. The final notice will give what is used.")


def _volatilities_to_come(subject: Subject) -> str:
    days, announced = subject.conventions.volatility_days, subject.event.announcement
    return (
        f"Each series has its own volatility: the average of those that its settlement prices imply on the {days}"
        f" trading days before the announcement{f' of {long_date(announced)}' if announced else ''}. The exchange"
        " may set another where those prices give none, or none that is sound."
    )


def _volatilities(sheet: StoredSheet) -> Iterator[str]:
    origins, window = sheet.origins, sheet.window
    if origins.implied and window:
        some = f" For {origins.partly_implied:,} of them, only some of those days give one." * bool(
            origins.partly_implied
        )
        yield (
            f"For {origins.implied:,} series, the volatility is the average of those that the settlement prices imply"
            f" on the {window.days} trading days from {long_date(window.first_day)} to"
            f" {long_date(window.last_day)}.{some}"
        )
    if origins.nearest:
        yield f"For {origins.nearest:,} series that had no volatility, that of the nearest strike is used."
    if chosen := origins.imported + origins.flat + origins.own_volatility:
        yield f"The exchange has set the volatility of {chosen:,} series."


def _parameters(subject: Subject, sheet: StoredSheet) -> Iterator[Block]:
    valuation = sheet.valuation
    steps = f", and the tree has {valuation.steps:,} steps" if valuation and sheet.origins.by_tree else ""
    yield text(f"The series are valued as of {long_date(sheet.valuation_date)}{steps}.")
    if valuation is None:
        return
    yield text(
        "Each series takes the interest rate to its expiry. Rates are continuously compounded, actual/365, linear"
        " between these dates and flat outside them."
    )
    yield table(["To", "Rate"], [[long_date(one.date), f"{trimmed(one.rate * 100)}%"] for one in valuation.rates])
    if dividends := valuation.dividends_to_come:
        rows = [[long_date(one.ex_date), plain(one.amount)] for one in dividends]
        yield table(["Expected ex-date", f"Dividend in {subject.event.currency}"], rows)
    else:
        yield text("No dividend is expected.")


def _payment(subject: Subject, sheet: StoredSheet | None) -> Iterator[Block]:
    size, closed, points = subject.wording.size, closed_out(subject), []
    if any(one.is_option for one in closed):
        points.append(f"An option's writer pays its holder the fair value times the {size}.")
    if not all(one.is_option for one in closed):
        points.append(
            f"Other contracts are settled by the fair value less the last settlement price, times the {size}. The buyer"
            " receives what is positive, and pays what is negative."
        )
    if sheet is None:
        points.append("The final notice will give the parameters, every fair value and the payment date.")
    elif subject.corrected:
        points.append(
            "The attachment gives each series' earlier and new fair value, its whole amount, and the difference from"
            " the earlier amount. Where that has been booked, only the difference is due. It is paid on"
            f" {long_date(sheet.payment_date)}."
        )
    else:
        points.append(
            f"The attachment gives every fair value. The amounts are paid on {long_date(sheet.payment_date)}."
        )
    yield bullets(points)


def _orders(subject: Subject) -> Iterator[Block]:
    if reached := [one for one in closed_out(subject) if one.decision.cancel_orders]:
        yield text(f"{subject.orders_removed(codes(reached))} after the close {last_day(subject)}.")
