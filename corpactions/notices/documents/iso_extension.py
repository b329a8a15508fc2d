"""The contracts and series of a notice, for which ISO 20022 has no place of its own; see docs/members.md."""

from corpactions.notices.content.model import ContractContent, SettlementContent
from corpactions.notices.documents.spreadsheets import LINE_FIGURES, PREVIOUS_TERMS, SETTLEMENT_FIGURES, underlying_of
from corpactions.notices.documents.xml_writer import XmlWriter
from corpactions.notices.models import Notice

EXTENSION = "urn:corpactions:adjustment:1"

_OF_CONTRACT = (
    *("code", "kind", "standard_size", "adjusted", "successor", "successor_code"),
    *("treatment", "ratio", "new_code", "new_standard_size", "currency"),
)
_OF_SERIES = (
    *LINE_FIGURES,
    "delivered_shares",
    "unrounded_equalisation",
    "position_divisor",
    *SETTLEMENT_FIGURES,
    *PREVIOUS_TERMS,
)


def write_extension(xml: XmlWriter, notice: Notice) -> None:
    content = notice.text
    first_adjusted = next((contract for contract in content.contracts if contract.adjusted is not False), None)
    with xml.within(
        "Adjustment",
        xmlns=EXTENSION,
        number=notice.number,
        kind=notice.kind,
        replaces=notice.replaces and notice.replaces.number,
        cites=notice.cites and notice.cites.number,
        venue=content.venue.code,
        ex_date=content.the_event.ex_date,
        last_cum_day=content.the_event.last_cum_day,
        payment_date=content.payment_date,
        currency=content.the_event.currency,
        cum_price=content.cum_price,
        ratio=content.ratio,
        factor=content.factor,
        demonstration=content.venue.demonstration,
        **underlying_of(content, first_adjusted)._asdict(),
    ):
        xml.empty("Event", type=content.the_event.type, **content.the_event.terms)
        xml.tree({"Remarks": content.remarks or None})
        if content.settlement:
            _write_settlement(xml, content.settlement)
        for contract in content.contracts:
            _write_contract(xml, contract)
        if notice.calculation:
            _write_series(xml, notice)


def _write_settlement(xml: XmlWriter, settlement: SettlementContent) -> None:
    with xml.within("Settlement", **settlement.model_dump(mode="json", exclude={"rates", "dividends"})):
        for rate in settlement.rates:
            xml.empty("Rate", date=rate.date, rate=rate.rate)
        for dividend in settlement.dividends:
            xml.empty("Dividend", ex_date=dividend.ex_date, amount=dividend.amount)


def _write_contract(xml: XmlWriter, contract: ContractContent) -> None:
    with xml.within("Contract", **{name: getattr(contract, name) for name in _OF_CONTRACT}):
        for part in contract.deliverable:
            xml.empty("Deliverable", isin=part.isin, shares=part.shares, exact=part.exact)


def _write_series(xml: XmlWriter, notice: Notice) -> None:
    lines = notice.lines.values_list("code", "reason", *_OF_SERIES)
    rows = ((code, not reason, *figures) for code, reason, *figures in lines.iterator(chunk_size=5000))
    xml.rows("Series", ("id", "adjusted", *_OF_SERIES), rows)
