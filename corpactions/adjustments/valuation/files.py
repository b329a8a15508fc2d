"""Files of volatilities or fair values: taken whole or not at all, and given back in the same layout."""

import hashlib
from collections.abc import Iterable, Iterator
from typing import Any, Literal

from django.core.exceptions import ValidationError

from corpactions.accounts.models import Role, User
from corpactions.adjustments.models import Adjustment, SheetFile, SheetRow
from corpactions.adjustments.valuation.editing import changing, check_volatility, checked_value
from corpactions.adjustments.valuation.sheet import Item, OpenSheet
from corpactions.audit.operations import current_operation
from corpactions.engine.errors import some_of
from corpactions.errors import Refused
from corpactions.reference.bulk import save_with_file
from corpactions.reference.matching import NoMatch, SeriesIndex, Terms
from corpactions.reference.models import Series
from corpactions.tabular import (
    POSITIONS,
    Column,
    Layout,
    Problem,
    ReadOptions,
    Table,
    check_currencies,
    read_table,
    summarised,
)
from corpactions.tabular.layouts import Kind
from corpactions.tabular.writers import Writable

Content = Literal["volatility", "fair_value"]

_TERMS = ("id", "contract", "expiry", "right", "strike", "size", "version", "designation")
_VOLATILITY = Column(
    "volatility", Kind.FIGURE, ("vol", "vola", "implied volatility", "implied vol", "IV", "Volatilität")
)
_VALUE = Column("fair_value", Kind.FIGURE, ("theoretical value", "theoretical price", "FV"), lesser=("value",))
_LAYOUT = Layout("valuation", (*map(POSITIONS.named, _TERMS), _VOLATILITY, _VALUE), frozenset(), (), finds_series=True)
HEADINGS = (*_LAYOUT.headings, "remark")
_MOST_FAULTS = 50


def exported_rows(opened: OpenSheet) -> Iterator[list[Writable]]:
    for item in opened.items:
        series, row = item.series, item.row
        terms = (getattr(series, name) for name in _TERMS)
        yield [*terms, series.volatility, opened.shown_value(item), row.reason or row.remark]


def import_file(
    *, adjustment: Adjustment, actor: User, content: Content, name: str, data: bytes, options: ReadOptions
) -> list[str]:
    """Gives what was done and what was passed over. A file that cannot be read at all raises `TableError`."""
    actor.require(Role.DRAFTER)
    layout = _LAYOUT if content == "fair_value" else _LAYOUT.without("fair_value")
    table = read_table(data, layout=layout, options=options)
    what = "fair values" if content == "fair_value" else "volatilities"
    if content not in table.columns:
        raise Refused(" ".join([f"The file has no column {content}.", *table.notes, *_on_percent(table.notes)]))
    with changing(adjustment, actor, reason=f"Imported {what} from {name}") as opened:
        currencies = {contract.currency or opened.event.currency for contract in opened.contracts.values()}
        warnings = list(check_currencies(table.currencies, sorted(currencies)))
        taken, passed_over = _take(opened, table, content)
        opened.sheet.save()
        digest, entry = hashlib.sha256(data).hexdigest(), current_operation().number
        save_with_file(SheetFile(sheet=opened.sheet, file_name=name[-255:], data=data, sha256=digest, entry=entry))
    notes = [f"Imported the {what} of {len(taken):,} series.", *table.notes, *warnings]
    if passed_over:
        notes.append(f"Passed over, as they have no figure or need none: rows {some_of(passed_over)}.")
    wanted = [item for item in opened.items if content == "fair_value" or item.takes_volatility]
    if absent := [item.code for item in wanted if item.code not in taken]:
        notes.append(f"The file has none for {len(absent):,} series, which stay as they were: {some_of(absent)}.")
    if overridden := [item.code for item in wanted if item.code in taken and item.row.overridden]:
        notes.append(f"The overrides of {some_of(overridden)} still apply.")
    return notes


def _take(opened: OpenSheet, table: Table, content: Content) -> tuple[dict[str, int], list[str]]:
    """The row that each series was taken from, and the rows that were passed over."""
    listed = Series.objects.filter(contract__in=opened.closings).values_list(
        "pk", "code", "contract__code", *_TERMS[2:]
    )
    index = SeriesIndex.on(opened.adjustment.venue, map(Terms._make, listed))
    items, problems = {item.row.series_id: item for item in opened.items}, list(table.problems)
    taken: dict[str, int] = {}
    passed_over = []
    for row in table.rows:
        values = row.values
        try:
            item = items.get(index.the_one(values).pk)
            if item is None or values[content] is None or not (content == "fair_value" or item.takes_volatility):
                passed_over.append(str(row.number))
            elif taken.setdefault(item.code, row.number) != row.number:
                raise NoMatch(None, f"The same series is also in row {taken[item.code]}.")
            else:
                _set(opened, item, values, content)
        except NoMatch as fault:
            problems.append(Problem(row.number, fault.column, str(fault)))
        except ValidationError as error:
            problems += [Problem(row.number, column, " ".join(why)) for column, why in error.message_dict.items()]
    if problems:
        faults = map(str, summarised(problems)[:_MOST_FAULTS])
        raise Refused("\n".join(["Nothing was imported.", *faults, *_on_percent(table.problems)]))
    if not taken:
        raise Refused(" ".join(["The file has no figure for any series that is settled.", *table.notes]))
    return taken, passed_over


def _on_percent(findings: Iterable[object]) -> Iterator[str]:
    """The reader knows no percentages, so its own words about one do not name the cause."""
    if any("%" in str(finding) for finding in findings):
        yield "Give a volatility as a fraction, such as 0.25, not in percent."


def _set(opened: OpenSheet, item: Item, values: dict[str, Any], content: Content) -> None:
    row, volatility = item.row, values.get("volatility") if item.terms.right else None
    if content == "volatility":
        check_volatility(opened, [item], values["volatility"])
        row.volatility, row.source, row.remark = volatility, SheetRow.Source.IMPORTED, ""
        return
    if volatility:
        check_volatility(opened, [], volatility)
    row.imported_value = checked_value(item, values["fair_value"])
    row.imported_volatility = volatility or None
    row.imported_for, row.imported_as_of = opened.price, opened.valuation_date
