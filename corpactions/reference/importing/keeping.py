"""`--keep needed`: the whole file is checked and kept, but only the shares that need the day get rows."""

import hashlib
import io
import zipfile
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from django.dispatch import Signal

from corpactions.engine.rounding import plain
from corpactions.errors import Refused
from corpactions.reference.bulk import Among, fetch, read_file
from corpactions.reference.importing.market_data import Day, Figures, check_market_data, compare
from corpactions.reference.importing.nearby import in_portions, stored_decimal
from corpactions.reference.importing.plans import Plan
from corpactions.reference.models import KeptDay, MarketData
from corpactions.tabular import Table

# Sent with `venue` and `day`. Each receiver answers with the ids of the contracts that need that day's market data.
which_contracts_need = Signal()

_HEADINGS = "series,open_interest,settlement_price\n"


@dataclass
class KeepingPlan(Plan):
    """A plan for a file that is kept whole. It counts the contracts that are `due` to have their rows now."""

    kept: KeptDay | None = None
    due: frozenset[int] = frozenset()

    def catch_up(self, as_of_entry: int) -> None:
        """Rows are compared again as they are written, but a preview no longer holds if that day has got others."""
        if self.kept:
            written = MarketData.history.filter(history_entry__gt=as_of_entry, trading_day=self.kept.trading_day)
            contracts = written.order_by().values_list("series__contract", flat=True).distinct()
            if since := {pk for pk in contracts if str(pk) in self.kept.row_counts}:
                self.due |= since
                self.rests_on(sorted(since))


def plan_keeping(plan: KeepingPlan, table: Table, *, skip_unknown: bool) -> None:
    file = check_market_data(plan, table, skip_unknown=skip_unknown)
    answers: list[tuple[Any, Any]] = which_contracts_need.send(KeptDay, venue=plan.venue, day=file.day)
    needed = {pk for _, contracts in answers for pk in contracts}
    # A stored row is never left outdated by a file that is only kept.
    plan.due = frozenset(needed.union(_with_rows(file)).intersection(file.contracts))
    written = array("i", (at for at in file.sound if file.contracts[at] in plan.due))
    compare(plan, file, written)
    plan.counts["kept"] = len(file.sound) - len(written)
    if not (plan.problems or table.problems):
        plan.kept = _packed(file)
        plan.rests_on(plan.kept.sha256)


def kept_figures(kept: KeptDay) -> "Archive":
    data = read_file(KeptDay, kept.pk)
    if hashlib.sha256(data).hexdigest() != kept.sha256:
        raise Refused(f"The kept market data of {kept} does not match its hash. Run `corpactions audit verify`.")
    return Archive(data)


class Archive:
    def __init__(self, data: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(data))

    def figures_of(self, contracts: Iterable[int]) -> dict[int, Figures]:
        """The figures of these contracts' series, by primary key."""
        rows = (line.split(",") for pk in contracts for line in self._zip.read(f"{pk}.csv").decode().splitlines()[1:])
        return {
            int(series): Figures(int(interest) if interest else None, stored_decimal(price or None))
            for series, interest, price in rows
        }


def _with_rows(file: Day) -> Iterator[int]:
    for batch in in_portions(file.sound):
        owners = {file.series[at]: file.contracts[at] for at in batch}
        stored = MarketData.objects.filter(Among("series_id", owners), trading_day=file.day)
        yield from (owners[pk] for (pk,) in fetch(stored, "series_id"))


def _packed(file: Day) -> KeptDay:
    by_contract: dict[int, array[int]] = defaultdict(lambda: array("i"))
    for at in file.sound:
        by_contract[file.contracts[at]].append(at)
    output, series, interest, prices = io.BytesIO(), file.series, file.open_interest, file.prices
    with zipfile.ZipFile(output, "w") as archive:
        for contract, indexes in by_contract.items():
            lines = [
                f"{series[at]},{'' if interest[at] is None else interest[at]},"
                f"{'' if (price := prices[at]) is None else plain(price)}\n"
                for at in indexes
            ]
            # With no time of writing, the same rows give the same bytes.
            archive.writestr(zipfile.ZipInfo(f"{contract}.csv"), _HEADINGS + "".join(lines), zipfile.ZIP_DEFLATED, 3)
    data, counts = output.getvalue(), {str(contract): len(indexes) for contract, indexes in by_contract.items()}
    return KeptDay(trading_day=file.day, row_counts=counts, data=data, sha256=hashlib.sha256(data).hexdigest())
