"""A member who loads the reference data once, and from then on knows only what the feed tells it.

It follows docs/members.md and imports nothing of the product, so it is a second opinion on every answer.
"""

from dataclasses import dataclass, field, replace
from decimal import Decimal
from operator import itemgetter
from typing import NamedTuple

FOR_EVER = "9999-12-31"


def figure(text):
    return None if text is None else Decimal(text)


class Terms(NamedTuple):
    strike: Decimal | None
    size: Decimal
    version: int
    designation: str | None

    @classmethod
    def of(cls, row, prefix=""):
        strike, size, version, designation = (row[prefix + name] for name in cls._fields)
        return cls(figure(strike), figure(size), version, designation)


@dataclass
class Contract:
    venue: str
    code: str
    company: str
    standard_size: Decimal
    basket: dict = field(default_factory=dict)


@dataclass
class Series:
    contract: Contract
    expiry: str
    right: str | None
    terms: Terms
    suspended: bool = False
    ended: bool = False
    positions: int = 1  # what a position of one has become
    adjusted_by: tuple = ()


@dataclass
class Books:
    """All that the member holds on one day. A company goes by its first ISIN, and a contract by its first code."""

    names: dict
    contracts: dict
    series: dict

    def listed_on(self, day):
        return {id: series for id, series in self.series.items() if series.expiry >= day and not series.ended}


class Follower:
    def __init__(self, read, first_day):
        """`read` gives the reply of a route of the API, or the rows of a list."""
        self._read = read
        self._at_first = {route: read(f"{route}/", as_of=first_day) for route in ("companies", "contracts", "series")}
        self._first_isins = {}
        self._amounts = {}
        self.position = 0
        self.finals = []
        self.heard_of = {company["isin"] for company in self._at_first["companies"]}

    def catch_up(self):
        """Loads each new notice, checks it against what is held, and returns them."""
        notices = []
        for item in self._read("feed/", cursor=self.position):
            assert item["position"] == self.position + 1
            self.position += 1
            notice = self._read(f"notices/{item['id']}/")
            notice["lines"] = {line["id"]: line for line in self._read(f"notices/{item['id']}/series/")}
            self._note_companies(notice)
            match notice["kind"]:
                case "final":
                    self._load_final(notice)
                case "equalisation":
                    self._amounts[notice["cites"]] = notice["lines"]
                case "rescission":
                    self._load_rescission(notice)
            notices.append(notice)
        return notices

    def company(self, isin):
        """The first ISIN of the company that has, or had, this one."""
        return self._first_isins.get(isin, isin)

    def basket(self, parts):
        return {self.company(part["isin"]): part["exact"] or figure(part["shares"]) for part in parts}

    def books(self, day=FOR_EVER):
        """The first terms, with every final notice in force up to that ex-date applied in turn."""
        contracts = {
            row["code"]: Contract(row["venue"], row["code"], row["isin"], figure(row["standard_size"]))
            for row in self._at_first["contracts"]
        }
        series = {
            row["id"]: Series(contracts[row["contract"]], row["expiry"], row["right"], Terms.of(row))
            for row in self._at_first["series"]
        }
        books = Books(
            {row["isin"]: (row["name"], row["isin"]) for row in self._at_first["companies"]}, contracts, series
        )
        finals = [final for final in self.finals if final["ex_date"] <= day]
        for final in sorted(finals, key=itemgetter("ex_date")):
            self._apply_to_series(final, books)
            self._apply_to_contracts(final, books)
        # A company has one name for all venues, so the latest word counts.
        for final in sorted(finals, key=itemgetter("ex_date", "position")):
            self._apply_to_names(final, books)
        return books

    def _note_companies(self, notice):
        if notice["new_isin"]:
            self._first_isins[notice["new_isin"]] = self.company(notice["isin"])
        for company in filter(None, [notice, notice["other_company"], *(notice["further_companies"] or [])]):
            self.heard_of.add(self.company(company["isin"]))

    def _load_final(self, final):
        """A correction is loaded instead of the notice that it replaces, and so in its turn."""
        if final["replaces"] is None:
            self.finals.append(final)
            return
        turn = [one["id"] for one in self.finals].index(final["replaces"])
        for id, wrong in self.finals[turn]["lines"].items():
            if wrong["adjusted"]:
                line = final["lines"][id]
                assert (line["previous_strike"], line["previous_size"]) == (wrong["strike"], wrong["size"]), id
        self.finals[turn] = final

    def _load_rescission(self, rescission):
        held = self.books().series
        self.finals.remove(next(final for final in self.finals if final["id"] == rescission["replaces"]))
        paid = self._amounts.get(rescission["replaces"])
        for id, restored in self.books().series.items():
            if (line := rescission["lines"].get(id)) is None:
                assert held[id].terms == restored.terms, f"The rescission leaves out {id}"
                continue
            assert (Terms.of(line, "old_"), Terms.of(line)) == (held[id].terms, restored.terms), id
            assert held[id].positions == restored.positions * line["position_divisor"], id
            if paid and paid[id]["equalisation"]:
                assert figure(line["equalisation"]) == -figure(paid[id]["equalisation"]), id

    def _apply_to_series(self, final, books):
        for id, line in final["lines"].items():
            if line["adjusted"]:
                held = books.series[id]
                found = (line["contract"], Terms.of(line, "old_"), False)
                assert found == (held.contract.code, held.terms, held.ended), f"{final['number']} starts {id} elsewhere"
                books.series[id] = replace(
                    held,
                    terms=Terms.of(line),
                    suspended=held.suspended or line["suspended"],
                    positions=held.positions * line["position_factor"],
                    adjusted_by=(*held.adjusted_by, final["id"]),
                )

    def _apply_to_contracts(self, final, books):
        by_code = {contract.code: contract for contract in books.contracts.values()}
        for row in final["contracts"]:
            if (contract := by_code.get(row["code"])) is None:  # a successor, which has no series
                continue
            contract.code = row["new_code"] or contract.code
            contract.company = self.company(row["acquirer_isin"] or contract.company)
            if not row["successor"]:  # which would have the new size instead
                contract.standard_size = figure(row["new_standard_size"]) or contract.standard_size
            if self.basket(row["deliverable"]) != self.basket(row["old_deliverable"]):
                contract.basket = self.basket(row["deliverable"])
            if row["treatment"] == "closed_out":
                for series in books.series.values():
                    series.ended |= series.contract is contract

    def _apply_to_names(self, final, books):
        company = self.company(final["isin"])
        name, isin = books.names.get(company, (final["company"], final["isin"]))
        books.names[company] = (final["new_name"] or name, final["new_isin"] or isin)
