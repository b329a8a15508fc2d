"""Plays the analyst and the approver, through the same functions that the pages call."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from celery import current_app

from corpactions.accounts.models import User
from corpactions.adjustments import entering, follow_ups
from corpactions.adjustments.models import Adjustment, CorporateAction, FollowUp
from corpactions.audit.operations import operation
from corpactions.engine import inputs as engine
from corpactions.errors import Refused
from corpactions.jobs.models import Job
from corpactions.notices import workflow
from corpactions.notices.information import draft_information
from corpactions.notices.models import Notice
from corpactions.reference.models import Company, Contract, MarketData, Series, Venue


def run_now(job: Job) -> None:
    """Runs a job without a worker, because the next step needs the result."""
    current_app.tasks[job.task](job.pk)
    job.refresh_from_db()
    if job.state != Job.State.DONE:
        raise Refused(job.message)


@dataclass(frozen=True)
class Desk:
    analyst: User
    approver: User

    def list_contracts(self, company: Company, case: dict[str, Any], *, market_day: date | None) -> None:
        """Add the contracts, series and market data of an input of `corpactions calculate`."""
        venue = Venue.objects.get(rulebook=case["rulebook"])
        rows = engine.parse_rows(engine.Series, case["series"], under="series")
        with operation(
            "contracts.listed", reason=f"Listed the contracts on {venue}", actor=self.analyst, subject=company
        ):
            contracts = {
                row["code"]: Contract.objects.create(venue=venue, company=company, **row) for row in case["contracts"]
            }
            series = Series.objects.bulk_create(
                Series(
                    contract=contracts[row.contract],
                    code=row.id,
                    right=row.right or "",
                    **{
                        name: getattr(row, name)
                        for name in ("expiry", "strike", "size", "version", "designation", "lepo")
                    },
                )
                for row in rows
            )
            MarketData.objects.bulk_create(
                MarketData(
                    series=one,
                    trading_day=market_day,
                    open_interest=row.open_interest,
                    settlement_price=row.settlement_price,
                )
                for one, row in zip(series, rows, strict=True)
                if market_day and row.expiry >= market_day
            )

    def enter(self, company: Company, event: dict[str, Any], **fields: Any) -> CorporateAction:
        """Enters an event, given as `corpactions calculate` reads it, but its ex-date may be None."""
        terms = {name: value for name, value in event.items() if name not in ("type", "ex_date", "currency")}
        ex_date = event["ex_date"] and date.fromisoformat(event["ex_date"])
        return entering.enter_action(
            actor=self.analyst, company=company, type=event["type"], terms=terms, ex_date=ex_date, **fields
        )

    def change(self, action: CorporateAction, reason: str, **fields: Any) -> None:
        action.refresh_from_db()
        entering.change_action(action=action, actor=self.analyst, revision=action.revision, reason=reason, **fields)

    def set_details(
        self,
        adjustment: Adjustment,
        *,
        price_market: str = "",
        new_codes: dict[str, str] | None = None,
        new_standard_sizes: dict[str, Decimal] | None = None,
        **successor_codes: str,
    ) -> None:
        adjustment.refresh_from_db()
        entering.change_details(
            adjustment=adjustment,
            actor=self.analyst,
            revision=adjustment.revision,
            price_market=price_market,
            successor_codes=successor_codes,
            new_codes=new_codes,
            new_standard_sizes=new_standard_sizes,
        )

    def calculate(
        self, adjustment: Adjustment, cum_price: str | None, component_prices: dict[str, str] | None = None
    ) -> None:
        adjustment.refresh_from_db()
        job = entering.request_calculation(
            adjustment=adjustment,
            actor=self.analyst,
            revision=adjustment.revision,
            cum_price=Decimal(cum_price) if cum_price else None,
            component_prices={isin: Decimal(price) for isin, price in (component_prices or {}).items()},
        )
        run_now(job)

    def submit(self, adjustment: Adjustment, kind: str, *, on: date, remarks: str = "", **choices: Any) -> Notice:
        notice = workflow.draft(adjustment=adjustment, kind=Notice.Kind(kind), actor=self.analyst)
        workflow.submit(
            notice=notice, actor=self.analyst, revision=notice.revision, remarks=remarks, today=on, **choices
        )
        return notice

    def approve(self, notice: Notice, *, on: date) -> Notice:
        workflow.approve(notice=notice, actor=self.approver, content_digest=notice.content_digest, today=on)
        return notice

    def issue(self, submitted: Notice, *, on: date) -> Notice:
        workflow.issue(notice=self.approve(submitted, on=on), actor=self.analyst, today=on)
        return submitted

    def publish(self, adjustment: Adjustment, kind: str, *, on: date, remarks: str = "", **choices: Any) -> Notice:
        return self.issue(self.submit(adjustment, kind, on=on, remarks=remarks, **choices), on=on)

    def inform(self, venue: Venue, headline: str, text: str, *, on: date, **about: Any) -> Notice:
        notice = draft_information(venue=venue, actor=self.analyst, headline=headline, text=text, **about)
        workflow.submit(notice=notice, actor=self.analyst, revision=notice.revision, remarks=text, today=on)
        return self.issue(notice, on=on)

    def finalise(
        self,
        adjustment: Adjustment,
        cum_price: str | None,
        *,
        remarks: str = "",
        component_prices: dict[str, str] | None = None,
    ) -> Notice:
        """Calculate and issue the final notice, or its correction, on the last cum day."""
        self.calculate(adjustment, cum_price, component_prices)
        assert adjustment.last_cum_day is not None
        return self.publish(adjustment, "final", on=adjustment.last_cum_day, remarks=remarks)

    def complete(self, follow_up: FollowUp) -> None:
        """Completes a follow-up on its due day. A successor with no announced code gets the old one, with an N."""
        contract, day = follow_up.contract, follow_up.due_on
        details: dict[str, Any] = {}
        if follow_up.kind == FollowUp.Kind.NAME_SUCCESSOR and contract:
            details["successor_code"] = contract.code or f"{contract.predecessor}N"
            details["introduced_on"] = contract.venue.calendar.trading_day_after(day)
        follow_ups.propose(follow_up=follow_up, actor=self.analyst, revision=follow_up.revision, **details)
        follow_ups.confirm(follow_up=follow_up, actor=self.approver, revision=follow_up.revision, today=day)
        for notice in follow_up.notices.unissued():
            self.issue(notice, on=day)
