"""The engine's report as text for a terminal."""

from collections.abc import Iterator
from typing import Any

_WORDS = {"id": "Series", "expiry": "Expiry"}
_CHANGES = {"strike": "Strike", "size": "Size", "version": "Version", "designation": "Letter"}
_FIGURES = {
    "reference_price": "Reference price",
    "equalisation": "Equalisation",
    "edsp_dividend": "EDSP dividend",
    "position_factor": "Positions ×",
}


def as_text(report: dict[str, Any]) -> str:
    parts = [_working(report), _contracts(report["contracts"]), _series(report["series"])]
    parts.append(f"Warning: {warning['message']}" for warning in report["warnings"])
    return "\n\n".join(filter(None, ("\n".join(part) for part in parts)))


def _working(report: dict[str, Any]) -> Iterator[str]:
    working = report["working"]
    yield f"{working['event']}."
    yield f"Rulebook: {working['rulebook']}"
    if working["formula"]:
        indent = " " * len(working["ratio_name"])
        yield f"{working['ratio_name']} = {working['formula']}"
        yield f"{indent} = {working['numbers']}"
        yield f"{indent} = {working['unrounded_ratio']}, applied as {report['ratio']}"
    if basket := report.get("deliverable"):
        yield f"Deliverable per share: 1 old share and {basket['new_shares']} new"
    if assumed := [rule for rule in working["rules"] if rule["evidence"] == "assumed"]:
        yield "Rules that are only assumed:"
        yield from (f"  {rule['title']}: {rule['value']}" for rule in assumed)


def _contracts(contracts: list[dict[str, Any]]) -> Iterator[str]:
    promises = {
        "successor": "gets a successor",
        "new_standard_series": "new standard series",
        "cancel_orders": "orders cancelled",
    }
    for contract in contracts:
        outcome = ["adjusted", *(words for key, words in promises.items() if contract[key])]
        yield f"{contract['code']}: " + (
            ", ".join(outcome) if contract["adjusted"] else f"left alone, {contract['reason']}"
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
