"""What a calculation takes from the sheet. It is given every value, so that running it again touches no float."""

from collections import Counter
from collections.abc import Iterator

from corpactions.adjustments.models import SheetRow
from corpactions.adjustments.valuing.reading import Item, OpenSheet
from corpactions.adjustments.valuing.stored import Origins, Override, StoredSheet
from corpactions.engine.errors import some_of
from corpactions.engine.rounding import plain
from corpactions.errors import Refused


def stored_sheet(opened: OpenSheet) -> StoredSheet:
    """The last trading day must be known."""
    assert opened.payment_date is not None
    origins, implied = origins_of(opened), opened.sheet.implied
    return StoredSheet(
        valuation_date=opened.valuation_date,
        valuation=opened.valuation,
        payment_date=opened.payment_date,
        window=implied.window if implied and (origins.implied or origins.nearest) else None,
        origins=origins,
        overrides=tuple(
            Override(
                series=one.code, volatility=one.row.own_volatility, fair_value=one.row.own_value, reason=one.row.reason
            )
            for one in opened.items
            if one.row.overridden
        ),
        rows_digest=opened.sheet.rows_digest,
    )


def origins_of(opened: OpenSheet) -> Origins:
    return Origins(**Counter(origin for item in opened.items for origin in _origins(item)))


def _origins(item: Item) -> Iterator[str]:
    row = item.row
    if row.supplied_value is not None:
        yield "supplied"
    elif item.modelled:
        yield "forward" if not item.terms.right else "own_volatility" if row.overridden else row.source
        if row.source == SheetRow.Source.IMPLIED and row.remark and not row.overridden:
            yield "partly_implied"


def refuse_gaps(opened: OpenSheet) -> None:
    if found := gaps(opened):
        raise Refused("\n".join(["The valuation sheet is not complete.", *found]))


def gaps(opened: OpenSheet) -> list[str]:
    """What the analyst must still do on the sheet before the series can be settled."""
    items, last_day, found = opened.items, opened.adjustment.last_cum_day, []
    if opened.valuation is None and any(item.modelled or item.lacks_volatility for item in items):
        found.append("No interest rate has been entered.")
    if lacking := [item.code for item in items if item.lacks_volatility]:
        found.append(f"There is no volatility for {len(lacking):,} series: {some_of(lacking)}.")
    for why in dict.fromkeys(item.unmodelled for item in items if item.lacks_value and item.unmodelled):
        lacking = [item.code for item in items if item.lacks_value and item.unmodelled == why]
        found.append(f"A fair value must be supplied for {len(lacking):,} series, as {why.words}: {some_of(lacking)}.")
    if opened.price and (outdated := [item.code for item in items if opened.is_outdated(item)]):
        found.append(
            f"The reference price is now {plain(opened.price)} and the valuation date {opened.valuation_date}, but the"
            f" fair value of {len(outdated):,} series was supplied for another price or date: {some_of(outdated)}."
            " Supply it again, or confirm that it stands."
        )
    if last_day and opened.payment_date and opened.payment_date < last_day:
        found.append(f"The payment date, {opened.payment_date}, is before the last trading day, {last_day}.")
    return found
