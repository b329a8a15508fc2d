"""A desk that enters, corrects and rescinds events by chance, on three evenings and four related shares."""

import random
from collections import Counter
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal
from itertools import count

from django.core.exceptions import ValidationError

from corpactions.adjustments.models import Adjustment, FollowUp
from corpactions.engine.events import EVENT_TYPES
from corpactions.errors import Refused
from corpactions.jobs.models import Job
from corpactions.notices import workflow
from corpactions.notices.models import Notice
from corpactions.reference.installing import install_venues
from corpactions.reference.models import Company, Contract, MarketData, Series
from tests.driver import run_now
from tests.engine.helpers import future, option
from tests.offers import Offer

# How often each is drawn, its type, and the values from which each term is drawn. A new type of event is one line.
EVENTS = [
    (6, "split", {"old_shares": ["1", "1", "3"], "new_shares": ["2", "4"]}),
    (2, "split", {"old_shares": ["3", "5"], "new_shares": ["1"]}),
    (4, "special_dividend", {"special_dividend": ["0.10", "1.00", "2.50"], "ordinary_dividend": ["0", "0.40"]}),
    (1, "ordinary_dividend", {"amount": ["0.50", "1.20"]}),
    (1, "capital_repayment", {"amount": ["1.00", "2.00"]}),
    (2, "bonus_issue", {"new_shares": ["1"], "held_shares": ["1", "3", "10"]}),
    (2, "rights_issue", {"new_shares": ["1"], "held_shares": ["4"], "subscription_price": ["5", "8", "900"]}),
    (4, "identity_change", {}),
    (3, "spin_off", {"method": ["package"], "distributed_per_share": ["0.25", "1/3"]}),
    (1, "spin_off", {"method": ["ratio"], "distributed_per_share": ["0.1", "0.2"], "distributed_price": ["8"]}),
    (2, "merger", {"old_shares": ["1", "3"], "new_shares": ["1", "2"]}),
    (1, "merger", {"old_shares": ["1"], "new_shares": ["1"], "cash_per_share": ["2", "3"], "acquirer_price": ["37"]}),
    (1, "takeover", {"offer_price": ["44.00", "46.50"]}),
    (1, "delisting", {}),
]
VALUED = ("takeover", "delisting")
LAST_EVENTS = ("merger", *VALUED)

# Every venue is open on these days, and on the day before each.
EX_DATES = [date(2024, 6, 4), date(2024, 6, 13), date(2024, 6, 26)]
LISTED = {"Alpha": "DE0007164600", "Beta": "NL0011794037", "Gamma": "FR0000120271"}
UNLISTED = {"Delta": "SE0000108656"}
SPARE_ISINS = ["FI0009000681", "FI0009007132", "GB0008847096", "US0378331005", "DE0005140008", "CH0038863350"]


def eve_of(ex_date):
    return ex_date - timedelta(days=1)


class RandomDesk:
    """`after_step` is called after every attempt at a notice, whether it was issued or refused."""

    def __init__(self, desk, venues, seed):
        self.desk, self.chance = desk, random.Random(seed)
        self.after_step = lambda: None
        self.issued = Counter()
        self.ex_date = EX_DATES[0]
        self._numbers, self._spare_isins = count(1), list(SPARE_ISINS)
        self._drawn, self._closes = {}, {}
        install_venues(venues)
        self.companies = [
            Company.objects.create(name=name, isin=isin, currency="EUR") for name, isin in (LISTED | UNLISTED).items()
        ]
        for number, venue in enumerate(venues):
            for company in self.companies[: 2 if number else 3]:
                self._list(company, venue, stem=f"{company.name[0]}{'PQRSTU'[number]}")
        self._load_market_data()

    def play(self, moves):
        """Makes so many moves on each evening."""
        weights = {self.enter: 6, self.correct: 6, self.rescind: 2, self.resume: 2, self.equalise: 2, self.name: 1}
        for ex_date, number in zip(EX_DATES, moves, strict=False):
            if ex_date != self.ex_date:
                self.start_evening(ex_date)
            self.enter()
            for move in self.chance.choices(list(weights), list(weights.values()), k=number - 1):
                move()

    def start_evening(self, ex_date):
        for adjustment in Adjustment.objects.filter(status="open").order_by("pk"):
            self.finalise(adjustment)
        self.ex_date = ex_date
        self._load_market_data()

    def enter(self):
        """Most events fall on one share, so that they meet."""
        gone = Adjustment.objects.filter(action__type__in=LAST_EVENTS, status__in=["open", "applied"])
        trading = list(Company.objects.exclude(pk__in=gone.values("action__company")).order_by("pk"))
        if len(trading) < 2:
            return
        delivered = [one for one in trading if Contract.listed().filter(Contract.delivering(one)).exists()] or trading
        company = delivered[0] if self.chance.random() < 0.6 else self.chance.choice(delivered)
        _, kind, values = self.chance.choices(EVENTS, [often for often, *_ in EVENTS])[0]
        fields = self._new_names(kind)
        if EVENT_TYPES[kind].other_company:
            fields["other_company"] = self.chance.choice([other for other in trading if other != company])
        action = self.announce(company, kind, self._terms(values), **fields)
        self._drawn[action.pk] = values
        for adjustment in self._shuffled(action.adjustments):
            if self.chance.random() < 0.2:
                self._set_details(adjustment)
            if self.chance.random() < 0.15:
                self.publish(adjustment, "preliminary")
            if self.chance.random() < 0.9:
                self.finalise(adjustment)

    def correct(self):
        """Changes something that an event in force rests on, and corrects it on each venue."""
        if (chosen := self._any("applied")) is None:
            return
        action, what = chosen.action, self.chance.random()
        changes = {"terms": self._terms(self._drawn[action.pk]), **self._new_names(action.type)}
        if what < 0.15:
            self._set_open_interest(chosen)
        elif what < 0.3:
            self._set_details(chosen)
        elif any(getattr(action, name) != value for name, value in changes.items()):
            self.change(action, **changes)
        else:
            self._closes[action.company_id, action.ex_date] = self._close(action.company_id, action.ex_date) + 1
        for adjustment in self._shuffled(action.adjustments.filter(status="applied")):
            self.finalise(adjustment)

    def rescind(self):
        if adjustment := self._any("applied"):
            self.publish(adjustment, "rescission", called_off=self.chance.random() < 0.3)

    def resume(self):
        """Takes up an event that was left for later, or rescinded."""
        if adjustment := self._any("open"):
            self.finalise(adjustment)

    def equalise(self):
        if adjustment := self._any("applied", applied_calculation__needs_equalisation=True):
            self.publish(adjustment, "equalisation")

    def name(self):
        """Announces a successor's code."""
        for follow_up in self._shuffled(FollowUp.objects.filter(kind=FollowUp.Kind.NAME_SUCCESSOR, state="open"))[:1]:
            self._attempt("information", follow_up.adjustment, lambda _, one=follow_up: self.desk.complete(one))

    def take_everything_back(self):
        """Rescinds whatever can be rescinded, the latest first, until nothing more can."""
        finals = Notice.objects.in_force().filter(kind="final").order_by("-ex_date", "-position")
        while any(self.publish(one.adjustment, "rescission") for one in finals.all()):
            pass

    def announce(self, company, kind, terms, **fields):
        print(f"Entered for {company} and {self.ex_date}: {kind} {terms} {fields}")
        event = {"type": kind, "ex_date": self.ex_date.isoformat(), **terms}
        return self.desk.enter(company, event, source="Release", **fields)

    def change(self, action, **fields):
        print(f"Changed {action} to {fields}")
        self.desk.change(action, "It was wrong", **fields)

    def publish(self, adjustment, kind, **choices):
        return self._attempt(kind, adjustment, self._publish, kind, **choices)

    def finalise(self, adjustment):
        """Issues the final notice or its correction. What cannot be applied is dropped, so as to hold nothing up."""
        adjustment = Adjustment.objects.get(pk=adjustment.pk)
        if adjustment.status == "applied":
            self._attempt("correction", adjustment, self._issue_final)
        elif not self._attempt("final", adjustment, self._issue_final):
            self._attempt("dropping", adjustment, self._drop)

    def _attempt(self, what, adjustment, step, *arguments, **options):
        """A refusal is a fair answer, as long as it comes before anybody has been asked to approve."""
        refusal = None
        try:
            step(adjustment, *arguments, **options)
            self.issued[what] += 1
        except (Refused, ValidationError) as error:
            refusal = error
        outcome = f"refused. {refusal}" if refusal else f"position {Notice.objects.issued().count()}"
        print(f"  {what} of {adjustment.action}, {adjustment.action.ex_date}, on {adjustment.venue}: {outcome}")
        for notice in Notice.objects.unissued():
            assert notice.state == "draft", "It was refused only after it had been submitted"
            workflow.discard(notice=notice, actor=self.desk.analyst)
        self.after_step()
        return refusal is None

    def _drop(self, adjustment):
        if Notice.objects.issued().filter(adjustment=adjustment).exists():
            self._publish(adjustment, "cancellation")
        else:
            workflow.withdraw(adjustment=adjustment, actor=self.desk.analyst, reason="It cannot be applied")

    def _issue_final(self, adjustment):
        prices = {company.pk: self._price(company.pk, adjustment) for company in self.companies}
        by_isin = {row.isin: prices[row.id] for row in Company.history.all()}
        if adjustment.action.type in VALUED:
            _Valuation(self.desk, adjustment).fill(steps=20, cum_price=Decimal(prices[adjustment.action.company_id]))
        self.desk.calculate(adjustment, prices[adjustment.action.company_id], by_isin)
        self._publish(adjustment, "final")

    def _publish(self, adjustment, kind, **choices):
        self.desk.publish(adjustment, kind, on=eve_of(self.ex_date), remarks="As the company now says.", **choices)

    def _price(self, company_id, adjustment):
        """The close, after the share's events that come before this one on the same evening."""
        ex_date = adjustment.action.ex_date
        price = self._close(company_id, ex_date)
        finals = Notice.objects.in_force().filter(
            kind="final", ex_date=ex_date, adjustment__venue=adjustment.venue, adjustment__action__company=company_id
        )
        for final in sorted(finals, key=_turn):
            if final.adjustment == adjustment:
                break
            if any(contract.adjusted for contract in final.text.contracts):
                price = price * final.text.ratio if final.text.ratio not in (None, 1) else price - Decimal("0.70")
        return f"{price:.4f}"

    def _close(self, company_id, ex_date):
        return self._closes.get((company_id, ex_date), Decimal("40.37"))

    def _set_details(self, adjustment):
        """Gives one contract a new code or a new standard size."""
        for contract in self._shuffled(adjustment.contracts.exclude(series=None))[:1]:
            details = self.chance.choice(
                [
                    {"new_codes": {contract.code: f"N{next(self._numbers)}X"}},
                    {"new_standard_sizes": {contract.code: Decimal(self.chance.choice([10, 200]))}},
                ]
            )
            with suppress(Refused):
                self.desk.set_details(adjustment, **details)
                print(f"Set {details} for {adjustment.action}")

    def _set_open_interest(self, adjustment):
        eve, interest = eve_of(adjustment.action.ex_date), self.chance.choice([0, 7])
        for contract in self._shuffled(adjustment.contracts)[:1]:
            print(f"Set the open interest of {contract} on {eve} to {interest}")
            MarketData.objects.filter(series__contract=contract, trading_day=eve).update(open_interest=interest)

    def _terms(self, values):
        return {name: self.chance.choice(choices) for name, choices in values.items()}

    def _new_names(self, kind):
        """Any event may rename its company."""
        if kind != "identity_change" and (kind in LAST_EVENTS or self.chance.random() < 0.9):
            return {}
        names = {"new_name": f"Renamed {next(self._numbers)}"}
        if self._spare_isins and self.chance.random() < 0.5:
            names["new_isin"] = self._spare_isins.pop()
        return names

    def _any(self, status, **conditions):
        """Mostly one of the last few, as the others tend to lie under a later event."""
        found = list(Adjustment.objects.filter(status=status, **conditions).order_by("pk"))
        return self.chance.choice(found[-4:] if self.chance.random() < 0.7 else found) if found else None

    def _shuffled(self, rows):
        rows = list(rows.order_by("pk"))
        return self.chance.sample(rows, len(rows))

    def _list(self, company, venue, stem):
        """Each strike is twice the last, so that a split turns one series' terms into another's."""
        options, futures = f"{stem}OX", f"{stem}FX"
        contracts = [
            {"code": options, "kind": "option", "standard_size": "100"},
            {"code": futures, "kind": "future", "standard_size": "100"},
        ]
        series = [
            *(option(f"{stem}-C{strike}", contract=options, strike=f"{strike}.00") for strike in (20, 40, 80)),
            option(f"{stem}-weekly", contract=options, right="put", expiry="2024-06-14"),
            option(f"{stem}-P-far", contract=options, right="put", expiry="2025-06"),
            future(f"{stem}-F", contract=futures),
            future(f"{stem}-F-far", contract=futures, expiry="2025-06"),
        ]
        self.desk.list_contracts(
            company, {"rulebook": venue, "contracts": contracts, "series": series}, market_day=None
        )

    def _load_market_data(self):
        """The far months are open on some evenings only, which decides whether they are adjusted or suspended."""
        day = eve_of(self.ex_date)
        MarketData.objects.bulk_create(
            MarketData(
                series=series,
                trading_day=day,
                open_interest=self.chance.choice([0, 0, 5]) if series.code.endswith("far") else 10,
                settlement_price=Decimal("3.17" if series.right else "40.10"),
            )
            for series in Series.objects.filter(expiry__gte=day).order_by("pk")
        )


def _turn(final):
    """A correction keeps the turn of the notice that it replaces."""
    return _turn(final.replaces) if final.replaces else final.position


class _Valuation(Offer):
    """Runs only the sheet's own jobs, and so leaves the notices' documents unmade."""

    def do(self, step, **arguments):
        earlier = list(Job.objects.values_list("pk", flat=True))
        step(adjustment=self.adjustment, actor=self.desk.analyst, revision=self.opened.sheet.revision, **arguments)
        for job in Job.objects.exclude(pk__in=earlier):
            run_now(job)
