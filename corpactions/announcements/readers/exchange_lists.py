"""Reads NSE's and BSE's lists of corporate actions, as an entry for each symbol and ex-date."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from corpactions.announcements.readers.entries import (
    TO_BE_DETERMINED,
    Entry,
    Format,
    Function,
    Reading,
    digits,
    excerpt,
    is_isin,
    one_line,
)
from corpactions.announcements.readers.limits import MAX_ROWS
from corpactions.announcements.readers.purposes import (
    Bonus,
    Dividend,
    FaceValueChange,
    Purpose,
    Rights,
    Unread,
    read_purpose,
)
from corpactions.engine.errors import some_of
from corpactions.tabular import Column, Kind, Layout, ReadOptions, WholeRow, read_every_row
from corpactions.tabular.cells import quoted

_SHARES = "EQ"
_SERIES = re.compile("[A-Z0-9]{1,3}")


def _layout(name: str, ex_date: Column) -> Layout:
    columns = (
        Column("symbol", Kind.TEXT, ("security name", "short name"), capitals=True, no_value=frozenset()),
        Column("isin", Kind.TEXT, capitals=True),
        Column("name", Kind.TEXT, ("company name", "company", "comp", "security", "long name")),
        Column("series", Kind.TEXT, capitals=True, no_value=frozenset()),
        Column("purpose", Kind.TEXT, ("subject",)),
        Column("face_value", Kind.FIGURE, ("face val",)),
        ex_date,
    )
    return Layout(name, columns, frozenset({"symbol", "purpose", ex_date.name}), examples=(), most_rows=MAX_ROWS)


LIST = _layout("list of corporate actions", Column("ex_date", Kind.DATE))
DAILY_FILE = _layout("NSE's daily file", Column("ex_dt", Kind.DATE))


@dataclass(frozen=True, slots=True)
class _Row:
    position: int
    number: int
    text: str
    symbol: str | None
    isin: str | None
    name: str | None
    series: str | None
    face_value: Decimal | None
    ex_date: date | None
    purpose: Purpose
    damage: tuple[str, ...]
    """Faults that leave in doubt what the row is about."""
    faults: tuple[str, ...]
    """Faults that matter only if the row is about an event."""


def read_list(data: bytes, layout: Layout, options: ReadOptions) -> Reading:
    if layout is DAILY_FILE:  # it once had dates such as 03/04/2020, and covers too few days to show their order
        options = options.over(ReadOptions(date_order="dmy"))
    table = read_every_row(data, layout=layout, options=options)
    return Reading(Format.EXCHANGE_LIST, entries_of(table.rows, "row"), table.remarks)


def entries_of(rows: Iterable[WholeRow], called: str) -> list[Entry]:
    """`called` is the word for a row in this kind of file."""
    groups: dict[tuple[str, date] | int, list[_Row]] = {}
    last_splits: dict[str | None, date] = {}
    for row in (_row(one, called) for one in rows):
        groups.setdefault((row.symbol, row.ex_date) if row.symbol and row.ex_date else row.position, []).append(row)
        if row.purpose.may_change_face_value:
            last_splits[row.symbol] = max(row.ex_date or date.max, last_splits.get(row.symbol, date.min))
    return [_entry(group, called, last_splits.get(group[0].symbol)) for group in groups.values()]


def _row(row: WholeRow, called: str) -> _Row:
    values, where = row.values, f"{called.capitalize()} {row.number}"
    damage, faults = list[str](), list[str]()
    for problem in row.problems:
        reason = f"{where}, {problem.column}: {problem.message}" if problem.column else f"{where}: {problem.message}"
        if problem.column in (None, "symbol", "series", "purpose"):
            damage.append(reason)
        elif problem.column not in ("name", "face_value"):  # only rights need a face value, and say so
            faults.append(reason)
    if not (damage or "purpose" in values):
        damage.append(f"{where} has no purpose.")
    if not _SERIES.fullmatch(series := values.get("series", _SHARES)):
        damage.append(f"{where}: {quoted(series)} is not a series.")
    if (isin := values.get("isin")) and not is_isin(isin):
        faults.append(f"{where}: {quoted(isin)} is not an ISIN.")
        isin = None
    return _Row(
        position=row.position,
        number=row.number,
        text=row.text,
        symbol=one_line(values.get("symbol")),
        isin=isin,
        name=one_line(values.get("name")),
        series=one_line(values.get("series")),
        face_value=values.get("face_value"),
        ex_date=values.get("ex_date") or values.get("ex_dt"),
        purpose=read_purpose(values.get("purpose", "")),
        damage=tuple(damage),
        faults=tuple(faults),
    )


def _entry(group: Sequence[_Row], called: str, last_split: date | None) -> Entry:
    rows = [row for row in group if row.series in (None, _SHARES)]
    first = (rows or group)[0]
    entry = Entry(
        at=tuple(row.position for row in group),
        place=f"{called if len(group) == 1 else called + 's'} {some_of([str(row.number) for row in group])}",
        source=excerpt("\n".join(row.text for row in group)),
        function=Function.REPLACE if any(row.purpose.is_revised for row in rows) else Function.NEW,
        isin=first.isin,
        symbol=first.symbol,
        name=first.name,
        ex_date=first.ex_date,
    )
    if damage := [reason for row in group for reason in row.damage]:
        return entry.referred(*damage)
    if not rows:
        return entry.ignored(f"It concerns the series {first.series}, and not the shares of series {_SHARES}.")
    if not any(row.purpose.clauses for row in rows):
        return entry.ignored("It is only a meeting, a book closure, a buy-back, interest or a trust's distribution.")
    day = _Day(rows, is_split_later=bool(last_split and first.ex_date and last_split >= first.ex_date))
    faults = [reason for row in rows for reason in row.faults]
    return replace(entry, type=day.type, currency="INR", terms=day.terms).judged([*faults, *day.doubts])


class _Day:
    """Makes one event of all that goes ex on one share on one day."""

    def __init__(self, rows: Sequence[_Row], *, is_split_later: bool) -> None:
        self._rows, self._is_split_later = rows, is_split_later
        self.type: str | None = None
        self.terms: dict[str, str] = {}
        clauses = [clause for row in rows for clause in row.purpose.clauses]
        unread = [one for one in clauses if isinstance(one, Unread)]
        self.doubts = [one.reason for one in unread]
        self._is_read_whole = not unread

        ordinary, special = self._dividends(special=False), self._dividends(special=True)
        splits = [one for one in clauses if isinstance(one, FaceValueChange)]
        bonuses = [one for one in clauses if isinstance(one, Bonus)]
        rights = [one for one in clauses if isinstance(one, Rights)]
        if max(len(splits), len(bonuses), len(rights)) > 1:
            self.doubts.append("The same kind of event is listed twice, which may be a repeat or a revision.")
        if splits:
            self._split(splits[0], bonuses[0] if bonuses else None)
            if ordinary or special or rights:
                self.doubts.append("A dividend or rights come with the split, and may be per old or per new share.")
        elif bonuses or rights:
            self._issue(rights[0] if rights else bonuses[0], ordinary)
            if special or (bonuses and rights):
                self.doubts.append("Two events go ex on the same day, and the list does not give their order.")
        elif special:
            self.type = "special_dividend"
            self.terms = {"special_dividend": special} | ({"ordinary_dividend": ordinary} if ordinary else {})
        elif ordinary:
            self.type, self.terms = "ordinary_dividend", {"amount": ordinary}
        if suggested := next((one.type for one in unread if one.type), None):
            self.type, self.terms = suggested, {}

    def _dividends(self, *, special: bool) -> str | None:
        """The sum of one kind, if there are any and it is certain."""

        def amounts_in(row: _Row) -> list[Decimal | None]:
            dividends = (clause for clause in row.purpose.clauses if isinstance(clause, Dividend))
            return [one.amount for one in dividends if one.is_special == special]

        by_row = [(row, amounts) for row in self._rows if (amounts := amounts_in(row))]
        stated = [amount for _, amounts in by_row for amount in amounts]
        if not stated:
            return None
        if None in stated:
            self.doubts.append("A dividend has no amount that can be read.")
        elif len(set(stated)) < sum(len(set(amounts)) for _, amounts in by_row):
            self.doubts.append("Two rows have a dividend of the same amount, which may be one payment or two.")
        elif len(by_row) > 1 and any(row.purpose.is_revised for row, _ in by_row):
            self.doubts.append("One row's dividend is revised, and may replace the other's or add to it.")
        elif self._is_read_whole:  # other words may add to an amount, or change its unit
            return digits(sum(filter(None, stated), Decimal(0)))
        return TO_BE_DETERMINED

    def _split(self, change: FaceValueChange, bonus: Bonus | None) -> None:
        multiple = Fraction(change.old) / Fraction(change.new) * (1 + Fraction(bonus.new, bonus.held) if bonus else 1)
        self.type = "split"
        self.terms = {"old_shares": str(multiple.denominator), "new_shares": str(multiple.numerator)}

    def _issue(self, issue: Bonus | Rights, ordinary: str | None) -> None:
        self.type, self.terms = "bonus_issue", {"new_shares": str(issue.new), "held_shares": str(issue.held)}
        if isinstance(issue, Rights):
            self.type, self.terms["subscription_price"] = "rights_issue", self._subscription_price(issue)
        if ordinary:
            self.terms["ordinary_dividend"] = ordinary

    def _subscription_price(self, rights: Rights) -> str:
        face_value, *others = {row.face_value for row in self._rows}
        if rights.premium is None:
            self.doubts.append("The rights have no price that can be read.")
        elif others or not face_value:
            self.doubts.append(f"The price is a premium of {rights.premium} plus the face value, which is not given.")
        elif self._is_split_later:
            self.doubts.append(
                f"The price is a premium of {rights.premium} plus the face value of that day."
                " The list has only today's, and shows that it has changed since."
            )
        elif self._is_read_whole:
            return digits(rights.premium + face_value)
        return TO_BE_DETERMINED
