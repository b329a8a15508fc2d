"""A notice as CSV and Excel: a row per series, old and new, or a row per contract before there are figures."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from corpactions.engine.baskets import as_decimal_text
from corpactions.notices.content.model import Content, ContractContent
from corpactions.notices.models import Notice
from corpactions.tabular import write_csv, write_xlsx

_OF_CONTRACT = ("contract", "contract_kind", "standard_size", "successor_code")
_FROM_EX_DATE = ("treatment", "contract_ratio", "new_contract", "new_standard_size", "new_currency", "deliverable")
_LATER_FIGURES = ("delivered_shares", "unrounded_equalisation", "position_divisor")
SETTLEMENT_FIGURES = ("volatility", "fair_value", "cash_settlement", "previous_fair_value", "cash_difference")
PREVIOUS_TERMS = ("previous_strike", "previous_size")
LINE_FIGURES = (
    *("contract", "expiry", "right", "old_strike", "strike", "old_size", "size", "old_version", "version"),
    *("old_designation", "designation", "position_factor", "settlement_price", "reference_price"),
    *("equalisation", "edsp_dividend", "suspended"),
)


def render_csv(notice: Notice) -> bytes:
    return write_csv(*_table(notice))


def render_xlsx(notice: Notice) -> bytes:
    return write_xlsx(*_table(notice), sheet_name="Series" if notice.calculation else "Contracts")


class NewUnderlying(NamedTuple):
    """What a contract delivers, once that is no longer just the share with the notice's ISIN."""

    new_isin: str | None
    acquirer_isin: str | None = None
    spun_off_isin: str | None = None
    spun_off_shares_delivered: Decimal | None = None


def underlying_of(content: Content, contract: ContractContent | None) -> NewUnderlying:
    new_isin, other = content.new_isin, content.the_event.other_company
    if contract is None or contract.adjusted is False or contract.treatment == "restored" or other is None:
        return NewUnderlying(new_isin)
    if contract.acquirer_isin:
        return NewUnderlying(new_isin, contract.acquirer_isin)
    count = content.the_event.terms.get("distributed_per_share") if contract.treatment == "redelivered" else None
    delivered = next((part.shares for part in contract.deliverable if part.isin == other.isin), None)
    if contract.adjusted is None and count:  # its deliverable is still the old one
        delivered = as_decimal_text(Fraction(count))
    return NewUnderlying(new_isin, None, other.isin, Decimal(delivered) if count and delivered else None)


def _table(notice: Notice) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
    content = notice.text
    of_notice = {
        "notice": notice.number,
        "kind": notice.kind,
        "isin": notice.isin,
        "ex_date": notice.ex_date,
        "currency": content.the_event.currency,
        "ratio": content.ratio,
        **({"demonstration": True} if content.venue.demonstration else {}),
    }
    headings = (*of_notice, *NewUnderlying._fields)
    first = {row.code: (*of_notice.values(), *underlying_of(content, row)) for row in content.contracts}
    # Columns that came later stand last, so that a reader who counts columns finds the others where they were.
    last = {row.code: _from_ex_date(row) for row in content.contracts}
    if notice.calculation is None:
        return (*headings, *_OF_CONTRACT, *_FROM_EX_DATE), (
            (*first[row.code], row.code, row.kind, row.standard_size, row.successor_code, *last[row.code])
            for row in content.contracts
        )
    lines = notice.lines.all()
    later = (*_LATER_FIGURES, *(SETTLEMENT_FIGURES if notice.calculation.closes_out else ()))
    payment = {"payment_date": content.settlement.payment_date} if content.settlement else {}
    previous = PREVIOUS_TERMS if lines.exclude(previous_size=None).exists() else ()
    rows = lines.values_list("code", "reason", *LINE_FIGURES, *later, *previous).iterator(chunk_size=5000)
    cut, end = len(LINE_FIGURES) - 1, len(LINE_FIGURES) - 1 + len(later)
    return (*headings, "id", "adjusted", *LINE_FIGURES, "reason", *_FROM_EX_DATE, *later, *payment, *previous), (
        (
            *(*first[contract], code, not reason, contract, *row[:cut], reason),
            *(*last[contract], *row[cut:end], *payment.values(), *row[end:]),
        )
        for code, reason, contract, *row in rows
    )


def _from_ex_date(row: ContractContent) -> tuple[object, ...]:
    basket = " + ".join(f"{part.exact or part.shares} {part.isin}" for part in row.deliverable)
    return row.treatment, row.ratio, row.new_code, row.new_standard_size, row.currency, basket
