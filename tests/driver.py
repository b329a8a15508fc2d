"""Plays the desk in tests: an analyst and an approver, who call the same functions as the pages."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from celery import current_app

from corpactions.accounts.models import User
from corpactions.adjustments import entering, follow_ups
from corpactions.adjustments.models import FollowUp
from corpactions.audit.operations import operation
from corpactions.engine import inputs
from corpactions.errors import Refused
from corpactions.jobs.models import Job
from corpactions.notices import workflow
from corpactions.notices.information import draft_information
from corpactions.notices.models import Notice
from corpactions.reference.models import Contract, MarketData, Series, Venue


def run_now(job):
    """Runs a job as a worker would, and raises its failure as a refusal."""
    current_app.tasks[job.task](job.pk)
    job.refresh_from_db()
    if job.state != Job.State.DONE:
        raise Refused(job.message)


@dataclass(frozen=True)
class Desk:
    """Each step reloads what it edits, as opening its page would. Figures are given as text."""

    analyst: User
    approver: User

    def list_contracts(self, company, case, *, market_day):
        """Lists the contracts and series of an input of `corpactions calculate`, with that day's market data."""
        venue = Venue.objects.get(rulebook=case["rulebook"])
        rows = inputs.parse_rows(inputs.Series, case["series"], under="series")
        reason = f"Listed the contracts on {venue}"
        with operation("contracts.listed", reason=reason, actor=self.analyst, subject=company):
            contracts = {
                row["code"]: Contract.objects.create(venue=venue, company=company, **row) for row in case["contracts"]
            }
            listed = Series.objects.bulk_create(_series(contracts[row.contract], row) for row in rows)
            MarketData.objects.bulk_create(
                _market_data(series, row, market_day)
                for series, row in zip(listed, rows, strict=True)
                if market_day and row.expiry >= market_day
            )

    def enter(self, company, event, **fields):
        """Enters an event that is written as for `corpactions calculate`. Its ex-date may be None."""
        terms = dict(event)
        terms.pop("currency", None)
        kind, day = terms.pop("type"), terms.pop("ex_date")
        ex_date = date.fromisoformat(day) if day else None
        return entering.enter_action(
            actor=self.analyst, company=company, type=kind, terms=terms, ex_date=ex_date, **fields
        )

    def change(self, action, reason, **fields):
        entering.change_action(action=action, **self._editing(action), reason=reason, **fields)

    def set_details(self, adjustment, *, price_market="", new_codes=None, new_standard_sizes=None, **successor_codes):
        entering.change_details(
            adjustment=adjustment,
            **self._editing(adjustment),
            price_market=price_market,
            successor_codes=successor_codes,
            new_codes=new_codes,
            new_standard_sizes=new_standard_sizes,
        )

    def calculate(self, adjustment, cum_price, component_prices=None):
        job = entering.request_calculation(
            adjustment=adjustment,
            **self._editing(adjustment),
            cum_price=Decimal(cum_price) if cum_price else None,
            component_prices={isin: Decimal(price) for isin, price in (component_prices or {}).items()},
        )
        run_now(job)

    def calculate_equalisation(self, adjustment):
        run_now(entering.request_equalisation(adjustment=adjustment, actor=self.analyst))

    def submit(self, adjustment, kind, *, on, remarks="", **choices):
        """Drafts a notice and sends it for review."""
        notice = workflow.draft(adjustment=adjustment, kind=Notice.Kind(kind), actor=self.analyst)
        workflow.submit(notice=notice, **self._editing(notice), remarks=remarks, today=on, **choices)
        return notice

    def approve(self, notice, *, on, by=None):
        """Approves a notice as it stands. Every other step approves through this one."""
        workflow.approve(notice=notice, actor=by or self.approver, content_digest=notice.content_digest, today=on)
        return notice

    def issue(self, submitted, *, on):
        """Approves and issues a submitted notice."""
        workflow.issue(notice=self.approve(submitted, on=on), actor=self.analyst, today=on)
        return submitted

    def publish(self, adjustment, kind, *, on, remarks="", **choices):
        """Takes a notice from its draft to its issue."""
        return self.issue(self.submit(adjustment, kind, on=on, remarks=remarks, **choices), on=on)

    def inform(self, venue, headline, text, *, on, **about):
        """Issues an information notice."""
        notice = draft_information(venue=venue, actor=self.analyst, headline=headline, text=text, **about)
        workflow.submit(notice=notice, **self._editing(notice), remarks=text, today=on)
        return self.issue(notice, on=on)

    def finalise(self, adjustment, cum_price, *, remarks="", component_prices=None):
        """Calculates and issues the final notice, or its correction, on the last cum day."""
        self.calculate(adjustment, cum_price, component_prices)
        return self.publish(adjustment, "final", on=adjustment.last_cum_day, remarks=remarks)

    def complete(self, follow_up):
        """Does a follow-up on its day. A successor with no announced code gets its predecessor's, with an N."""
        contract, day, details = follow_up.contract, follow_up.due_on, {}
        if follow_up.kind == FollowUp.Kind.NAME_SUCCESSOR and contract:
            details = {
                "successor_code": contract.code or f"{contract.predecessor}N",
                "introduced_on": contract.venue.calendar.trading_day_after(day),
            }
        follow_ups.propose(follow_up=follow_up, actor=self.analyst, revision=follow_up.revision, **details)
        follow_ups.confirm(follow_up=follow_up, actor=self.approver, revision=follow_up.revision, today=day)
        for notice in follow_up.notices.unissued():
            self.issue(notice, on=day)

    def _editing(self, row):
        row.refresh_from_db()
        return {"actor": self.analyst, "revision": row.revision}


def _series(contract, row):
    terms = {name: getattr(row, name) for name in ("expiry", "strike", "size", "version", "designation", "lepo")}
    return Series(contract=contract, code=row.id, right=row.right or "", **terms)


def _market_data(series, row, day):
    return MarketData(
        series=series, trading_day=day, open_interest=row.open_interest, settlement_price=row.settlement_price
    )
