"""The engine's report as text for a terminal."""

from collections.abc import Iterator, Sequence
from typing import Any

_WORDS = {"id": "Series", "expiry": "Expiry"}
_CHANGES = {"strike": "Strike", "size": "Size", "version": "Version", "designation": "Letter"}
_NEW_TERMS = ("new_code", "new_standard_size")
_FIGURES = {
    "reference_price": "Reference price",
    "equalisation": "Equalisation",
    "edsp_dividend": "EDSP dividend",
    "delivered_shares": "Shares delivered",
    "shares_in_cash": "Shares in cash",
    "theoretical_size": "Theoretical size",
    "position_factor": "Positions ×",
    "volatility": "Volatility",
    "fair_value": "Fair value",
}


def as_text(report: dict[str, Any]) -> str:
    parts = [_working(report), _contracts(report), _series(report["series"])]
    parts.append(f"Warning: {warning['message']}" for warning in report["warnings"])
    return "\n\n".join(filter(None, ("\n".join(part) for part in parts)))


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """A table of words."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _working(report: dict[str, Any]) -> Iterator[str]:
    working = report["working"]
    yield f"{working['event']}."
    yield f"Rulebook: {working['rulebook']}"
    if working["formula"] and "factor" not in report:
        indent = " " * len(working["ratio_name"])
        yield f"{working['ratio_name']} = {working['formula']}"
        yield f"{indent} = {working['numbers']}"
        yield f"{indent} = {working['unrounded_ratio']}, applied as {report['ratio']}"
    if factor := report.get("factor"):
        yield f"Factor = {factor}, which divides prices and multiplies sizes or positions"
    if settlement := working.get("settlement"):
        yield "Reference price = " + " = ".join(dict.fromkeys([settlement["numbers"], settlement["reference_price"]]))
        yield settlement["caveat"]
    if assumed := [rule for rule in working["rules"] if rule["evidence"] == "assumed"]:
        yield "Rules that are only assumed:"
        yield from (f"  {rule['title']}: {rule['value']}" for rule in assumed)


def _contracts(report: dict[str, Any]) -> Iterator[str]:
    promises = {
        "successor": "gets a successor",
        "new_standard_series": "new standard series",
        "cancel_orders": "orders cancelled",
    }
    for contract in report["contracts"]:
        done = "ends, and is settled at fair value" if contract["treatment"] == "closed_out" else "adjusted"
        outcome = [done if contract["adjusted"] else f"left alone, {contract['reason']}"]
        if contract.get("ratio", report["ratio"]) != report["ratio"]:
            outcome.append(f"by its own ratio of {contract['ratio']}")
        if basket := contract.get("deliverable"):
            outcome.append("delivers " + " + ".join(f"{part['shares']} × {part['isin']}" for part in basket))
        outcome += [f"{key.replace('_', ' ')} {contract[key]}" for key in _NEW_TERMS if key in contract]
        yield f"{contract['code']}: " + ", ".join(
            [*outcome, *(words for key, words in promises.items() if contract[key])]
        )


def _series(lines: list[dict[str, Any]]) -> Iterator[str]:
    columns = {heading: [line[key] for line in lines] for key, heading in _WORDS.items()}
    columns |= {heading: [_change(line, key) for line in lines] for key, heading in _CHANGES.items()}
    columns |= {heading: [str(line.get(key, "")) for line in lines] for key, heading in _FIGURES.items()}
    columns["Note"] = ["suspended" if line.get("suspended") else line.get("reason", "") for line in lines]
    padded = []
    for heading, cells in columns.items():
        if any(cells):
            pad = str.ljust if heading in (*_WORDS.values(), "Note") else str.rjust
            width = max(map(len, (heading, *cells)))
            padded.append([pad(cell, width) for cell in (heading, *cells)])
    yield from ("  ".join(row).rstrip() for row in zip(*padded, strict=True))


def _change(line: dict[str, Any], key: str) -> str:
    old, new = line.get(f"old_{key}", ""), line.get(key, "")
    return str(new) if old == new else f"{old} -> {new}".strip()
