"""What a calculation and a valuation sheet store as JSON, as typed values."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Any, ClassVar

from pydantic import PlainSerializer, PlainValidator

from corpactions.engine import inputs as engine
from corpactions.engine.baskets import Component
from corpactions.engine.errors import Warning
from corpactions.engine.events import Event, parse_event
from corpactions.engine.fair_value.parameters import Dividend, Rate, Valuation
from corpactions.engine.fields import Figure, Frozen
from corpactions.engine.rules import Evidence, Rulebook
from corpactions.engine.treatments import Decision
from corpactions.reference.deliverables import Part
from corpactions.reference.models import Company

FORMAT = 3


class Window(Frozen):
    """The trading days before the announcement."""

    first_day: date
    last_day: date
    days: int


class Implication(Frozen):
    """What the volatilities were last implied from."""

    window: Window
    rates: tuple[Rate, ...]
    dividends: tuple[Dividend, ...]
    as_of_entry: int
    days_without_share_price: tuple[date, ...]
    adjusted_since: int  # how many series had other terms on those days
    days_without_option_prices: tuple[date, ...] = ()
    market: str | None = None  # the adjustment's `price_market`


class Override(Frozen):
    series: str
    volatility: Figure | None
    fair_value: Figure | None
    reason: str


class Origins(Frozen):
    """How many series have their fair value from where."""

    implied: int = 0
    partly_implied: int = 0  # those of `implied` for which some days gave nothing
    nearest: int = 0
    imported: int = 0
    flat: int = 0
    own_volatility: int = 0
    forward: int = 0
    supplied: int = 0

    @property
    def by_tree(self) -> int:
        return self.implied + self.nearest + self.imported + self.flat + self.own_volatility


class StoredSheet(Frozen):
    """What a calculation copies from the sheet. The volatilities and fair values are in its lines."""

    valuation_date: date
    valuation: Valuation | None  # None where no rates were given, as every value is supplied
    payment_date: date
    window: Window | None
    origins: Origins
    overrides: tuple[Override, ...]
    rows_digest: str


def _event_data(event: Event) -> dict[str, Any]:
    return event.model_dump(mode="json", exclude_defaults=True)


StoredEvent = Annotated[
    Event,
    PlainValidator(lambda data: data if isinstance(data, Event) else parse_event(data)),
    PlainSerializer(_event_data),
]


class Party(Frozen):
    """A company that the event or a basket involves: on the last cum day, and from the ex-date on."""

    id: int | None
    name: str
    isin: str
    currency: str
    name_after: str
    isin_after: str
    # A basket that has not been adjusted since the company changed its ISIN still has the earlier one.
    earlier_isins: tuple[str, ...] = ()

    @classmethod
    def of(cls, company: Company, last_cum_day: date | None, ex_date: date | None) -> "Party":
        (name, isin), (name_after, isin_after) = company.known_as(last_cum_day), company.known_as(ex_date)
        return cls(
            id=company.pk, name=name, isin=isin, currency=company.currency, name_after=name_after, isin_after=isin_after
        )


class ContractTerms(Frozen):
    id: int
    code: str
    kind: engine.Kind
    standard_size: Figure
    flex: bool
    gross_return: bool
    strike_decimals: int | None
    price_decimals: int | None
    running_off: bool
    deliverable: tuple[Part, ...]
    company: int | None = None
    currency: str | None = None
    full_dividend: bool = False
    new_code: str | None = None
    new_standard_size: Figure | None = None
    exercise: engine.Exercise = "american"


class Situation(Frozen):
    """All that decides what an event does on one venue, before there are prices."""

    format: int = FORMAT
    event: StoredEvent
    rulebook: Rulebook
    contracts: tuple[ContractTerms, ...]
    companies: tuple[Party, ...] = ()
    component_prices: dict[str, Figure] = {}  # by ISIN
    last_cum_day: date | None = None
    # The events of other companies that go ex that day too, and that the prices in the terms are taken after.
    valued_after: tuple[int, ...] = ()

    # The first release printed every table as it came, and what it issued keeps them.
    prints_plain_tables: ClassVar[bool] = False

    def party(self, isin: str) -> Party:
        return next(one for one in self.companies if isin in (one.isin, one.isin_after, *one.earlier_isins))

    @property
    def company(self) -> Party:
        return self.party(self.event.own_share)

    @property
    def other_company(self) -> Party | None:
        return self.party(self.event.other_isin) if self.event.other_isin else None

    def for_engine(self, terms: ContractTerms) -> engine.Contract:
        isins = {part: self.party(part.isin).isin for part in terms.deliverable}
        basket = [
            Component(isin=isin, shares=part.count, price=self.component_prices.get(isin))
            for part, isin in isins.items()
        ]
        same = {name: getattr(terms, name) for name in engine.Contract._fields if name in ContractTerms.model_fields}
        return engine.Contract(**same | {"deliverable": tuple(basket)})


class EarlierEvent(Frozen):
    """An event with the same ex-date that was applied first."""

    calculation: int
    event: str
    contracts: tuple[str, ...]
    company: int | None = None


class StoredInputs(Situation):
    """All that a calculation was given, apart from the series, which are in its lines."""

    cum_price: Figure | None
    trading_day: date
    base: int | None
    after: tuple[EarlierEvent, ...]
    sheet: StoredSheet | None = None  # where contracts are closed out

    def with_series(self, series: list[engine.Series]) -> engine.Inputs:
        contracts = [self.for_engine(terms) for terms in self.contracts]
        valuation = self.sheet.valuation if self.sheet else None
        return engine.Inputs(self.rulebook, self.event, self.cum_price, contracts, series, valuation, self.last_cum_day)


class SizeMove(Frozen):
    old: Figure
    new: Figure
    unrounded: Figure | None  # None where no ratio divides it


class ContractSummary(Frozen, extra="ignore"):
    """One contract's result, with counts, so that no page or check has to read the lines."""

    code: str
    kind: engine.Kind
    adjusted: bool
    reason: str | None = None
    successor: bool
    runs_off: bool
    new_standard_series: bool
    cancel_orders: bool
    series: int
    series_adjusted: int
    last_expiry: date | None
    beyond_open_interest: bool
    has_lepos: bool
    equalised: bool
    unpriced: int
    unpriced_examples: tuple[str, ...]
    sizes: tuple[SizeMove, ...]
    suspended: int | None = None
    decision: Decision | None = None  # format 1 has none


class TermUsed(Frozen):
    symbol: str
    meaning: str
    value: str


class RuleUsed(Frozen):
    name: str
    title: str
    value: str
    evidence: Evidence


class ValueCheck(Frozen):
    contract: str
    before: Figure
    after: Figure
    tolerance: Figure


class SettlementWorking(Frozen, extra="ignore"):
    reference_price: Figure
    numbers: str
    caveat: str


class Working(Frozen):
    event: str
    rulebook: str
    ratio_name: str
    cum_price: Figure | None  # as the rulebook rounds it
    formula: str | None
    numbers: str | None
    terms: tuple[TermUsed, ...]
    unrounded_ratio: str | None
    rules: tuple[RuleUsed, ...]
    assumed: tuple[str, ...]
    value_checks: tuple[ValueCheck, ...]
    settlement: SettlementWorking | None = None


class Summary(Frozen):
    ratio: Figure | None
    adjusted: bool
    deliverable: dict[str, str] | None = None
    working: Working
    warnings: tuple[Warning, ...]
    contracts: tuple[ContractSummary, ...]
    changed_lines: int | None = None  # of a correction, against the run that it corrects
    missed: int = 0  # the series that it takes in
    missed_examples: tuple[str, ...] = ()


def figures_by_key(stored: dict[str, str]) -> dict[str, Decimal]:
    return {key: Decimal(figure) for key, figure in stored.items()}
