"""A notice's content, which is stored as JSON. Issued content is never migrated, so this reads every format."""

from datetime import date
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field, model_validator

from corpactions.engine.fair_value.parameters import Dividend, Rate
from corpactions.engine.fields import Figure, Frozen
from corpactions.engine.inputs import Kind
from corpactions.engine.rules import Wording
from corpactions.reference.deliverables import Part

FORMAT = 2


class Text(Frozen):
    type: Literal["text"] = "text"
    text: str


class Bullets(Frozen):
    type: Literal["list"] = "list"
    items: tuple[str, ...]


class Equation(Frozen):
    type: Literal["formula"] = "formula"
    caption: str
    pieces: list[Any]  # as `Formula.typeset` gives them
    text: str


class TableBlock(Frozen):
    type: Literal["table"] = "table"
    headings: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]


Block = Annotated[Text | Bullets | Equation | TableBlock, Field(discriminator="type")]


class Section(Frozen):
    heading: str
    blocks: tuple[Block, ...]


class Fact(NamedTuple):
    label: str
    value: str


class Change(NamedTuple):
    item: str
    was: str
    now: str


class Letterhead(Frozen):
    code: str
    name: str
    operator: str
    address: str
    colour: str
    contacts: tuple[str, ...]
    legal_text: str
    demonstration: bool


class NamedCompany(Frozen):
    name: str
    isin: str


class OwnCompany(NamedCompany):
    new_name: str | None
    new_isin: str | None


class EventContent(Frozen):
    id: int
    type: str
    ex_date: date | None
    currency: str
    name: str
    terms: dict[str, str]
    words: str
    last_cum_day: date | None
    subject_to_meeting: bool
    meeting_date: date | None
    other_company: NamedCompany | None
    further_companies: tuple[NamedCompany, ...] = ()


class ContractContent(Frozen):
    """What depends on the calculation is None without one."""

    id: int
    code: str
    kind: Kind
    flex: bool
    standard_size: Figure
    adjusted: bool | None
    reason: str | None
    successor: bool | None
    successor_code: str | None
    deliverable: tuple[Part, ...]  # after a final notice, and before it in a preliminary one
    successor_from: date | None = None
    old_deliverable: tuple[Part, ...] | None = None
    treatment: str | None = None
    ratio: Figure | None = None
    acquirer_isin: str | None = None
    currency: str | None = None  # of its prices from the ex-date on
    new_code: str | None = None
    new_standard_size: Figure | None = None


class SettlementContent(Frozen):
    """The parameters of a settlement at fair value."""

    reference_price: Figure
    valuation_date: date
    payment_date: date
    rates: tuple[Rate, ...]
    dividends: tuple[Dividend, ...]
    steps: int | None


class Content(Frozen):
    format: int
    kind: str
    title: str
    headline: str
    venue: Letterhead
    # An information notice has no event, and may have no company.
    company: OwnCompany | None
    event: EventContent | None
    wording: Wording | None
    calculation: int | None
    cum_price: Figure | None
    ratio: Figure | None
    factor: Figure | None = None  # what the venue announces in place of the ratio
    contracts: tuple[ContractContent, ...]
    remarks: str
    tracked: tuple[Fact, ...]
    changes: tuple[Change, ...]
    facts: tuple[Fact, ...]
    sections: tuple[Section, ...]
    called_off: bool = False
    settlement: SettlementContent | None = None
    own_mistake: bool = False
    payment_date: date | None = None  # of an equalisation notice

    @model_validator(mode="before")
    @classmethod
    def _read_format_1(cls, data: dict[str, Any]) -> dict[str, Any]:
        """Reads format 1, which left a reader to tell from the event what happens to a contract."""
        if data["format"] > 1:
            return data
        event = data["event"]
        acquirer = event["other_company"]["isin"] if event["type"] == "merger" else None
        adjusted = {"ratio": data["ratio"], "acquirer_isin": acquirer}
        if event["terms"].get("method") == "package":
            adjusted["treatment"] = "redelivered"
        contracts = [
            row | {"currency": event["currency"]} | (adjusted if row["adjusted"] is not False else {})
            for row in data["contracts"]
        ]
        return data | {"contracts": contracts}

    @property
    def the_event(self) -> EventContent:
        """The event, which a notice of an adjustment always has."""
        assert self.event is not None
        return self.event

    @property
    def new_isin(self) -> str | None:
        return self.company.new_isin if self.company else None

    @property
    def acquirer(self) -> NamedCompany | None:
        """The company to whose share the notice moves contracts."""
        return self.the_event.other_company if any(row.acquirer_isin for row in self.contracts) else None

    def stored(self) -> dict[str, Any]:
        return self.model_dump(mode="json")
