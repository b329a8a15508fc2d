"""A notice as CSV and Excel: a row per series, old and new, or a row per contract before there are figures."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from corpactions.notices.content.blocks import Content
from corpactions.notices.models import Notice
from corpactions.tabular import write_csv, write_xlsx

_OF_CONTRACT = ("contract", "contract_kind", "standard_size", "successor_code")
LINE_FIGURES = (
    *("contract", "expiry", "right", "old_strike", "strike", "old_size", "size", "old_version", "version"),
    *("old_designation", "designation", "position_factor", "settlement_price", "reference_price"),
    *("equalisation", "edsp_dividend", "suspended"),
)


def render_csv(notice: Notice) -> bytes:
    return write_csv(*_table(notice))


def render_xlsx(notice: Notice) -> bytes:
    return write_xlsx(*_table(notice), sheet_name="Series" if notice.calculation else "Contracts")


def new_underlying(content: Content, *, adjusted: bool = True) -> dict[str, Any]:
    """Where a contract no longer delivers just the share with the notice's ISIN."""
    event = content["event"]
    other = (event["other_company"] or {}).get("isin") if adjusted else None
    is_package = adjusted and event["terms"].get("method") == "package"
    return {
        "new_isin": content["company"]["new_isin"],
        "acquirer_isin": other if event["type"] == "merger" else None,
        "spun_off_isin": other if event["type"] == "spin_off" else None,
        "spun_off_shares_delivered": Decimal(event["terms"]["distributed_per_share"]) if is_package else None,
    }


def _table(notice: Notice) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
    content = notice.content
    of_notice = {
        "notice": notice.number,
        "kind": notice.kind,
        "isin": notice.isin,
        "ex_date": notice.ex_date,
        "currency": content["event"]["currency"],
        "ratio": content["ratio"] and Decimal(content["ratio"]),
        **({"demonstration": True} if content["venue"]["demonstration"] else {}),
    }
    headings = (*of_notice, *new_underlying(content))
    shared = {
        row["code"]: (*of_notice.values(), *new_underlying(content, adjusted=row["adjusted"] is not False).values())
        for row in content["contracts"]
    }
    if notice.calculation is None:
        return (*headings, *_OF_CONTRACT), (
            (*shared[row["code"]], row["code"], row["kind"], Decimal(row["standard_size"]), row["successor_code"])
            for row in content["contracts"]
        )
    lines = notice.calculation.lines.order_by("pk").values_list("code", "reason", *LINE_FIGURES)
    return (*headings, "id", "adjusted", *LINE_FIGURES, "reason"), (
        (*shared[contract], code, not reason, contract, *figures, reason)
        for code, reason, contract, *figures in lines.iterator(chunk_size=5000)
    )
