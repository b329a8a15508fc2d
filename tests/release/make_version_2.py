"""Writes a database with the second release, and records what that release told members about it.

It must be run on the code of the release:

mkdir ../release && git archive 8ffab43 | tar x -C ../release
PYTHONPATH=../release python tests/release/make_version_2.py
"""

import json
import lzma
from datetime import date
from decimal import Decimal
from pathlib import Path

from make_data import DAY, main

HERE = Path(__file__).parent
EX_DATE = date(2024, 6, 3)
DIVIDEND = {"type": "special_dividend", "special_dividend": "4"}
SPLIT = {"type": "split", "old_shares": "1", "new_shares": "2"}
RULEBOOKS = {
    "Stacked": ["eurex"],
    "Corrected": ["euronext-paris"],
    "Postponed": ["euronext-amsterdam"],
    "Oldname": ["euronext-paris"],
    "Target": ["euronext-amsterdam"],
    "Acquirer": [],
    "Parent": ["eurex"],
    "Child": [],
    "Rights": ["eurex"],
    "Bought": ["eurex"],
    "Valued": ["eurex"],
    "Indian": ["nse"],
    "Voted": ["nasdaq-nordic"],
    "Unissued": ["eurex", "euronext-paris", "nasdaq-nordic"],
    "Later": ["eurex"],
}


class Writer:
    """Each company has a call at 40, a future and a far future with no open interest, in sizes of 100."""

    def __init__(self):
        from corpactions.accounts.models import User
        from corpactions.cli.demo.desk import Desk
        from corpactions.members.models import Member
        from corpactions.members.subscriptions import subscribe
        from corpactions.reference.installing import install_venues

        install_venues(["nse"])
        roles = {"analyst": "is_drafter", "approver": "is_approver", "member": "is_member"}
        analyst, approver, self.member = (
            User.objects.create_user(name, None, **{role: True}) for name, role in roles.items()
        )
        Member.objects.create(name="Firm").memberships.create(user=self.member)
        subscribe(actor=self.member, channel="email", address="desk@firm.example", venues=["nse"], isins=[])
        self.desk = Desk(analyst, approver)
        self.companies = {name: self.list_company(name, rulebooks) for name, rulebooks in RULEBOOKS.items()}

    def list_company(self, name, rulebooks):
        from stdnum import isin

        from corpactions.reference.models import Company

        code, currency = name[:3].upper(), "INR" if "nse" in rulebooks else "EUR"
        body = f"XS00TEST{code}"
        company = Company.objects.create(name=name, isin=body + isin.calc_check_digit(body), currency=currency)
        for rulebook in rulebooks:
            label = name if rulebook == rulebooks[0] else f"{name} {rulebook}"
            same = {"expiry": "2024-12-20", "size": "100", "open_interest": 10}
            call = {"id": f"{label} call", "right": "call", "strike": "40.00", "settlement_price": "3.00"}
            series = [
                same | call | {"contract": f"{code}O"},
                same | {"id": f"{label} future", "contract": f"{code}F", "settlement_price": "40.10"},
                same | {"id": f"{label} far", "contract": f"{code}F", "expiry": "2025-12-19", "open_interest": 0},
            ]
            contracts = [
                {"code": f"{code}O", "kind": "option", "standard_size": "100"},
                {"code": f"{code}F", "kind": "future", "standard_size": "100"},
            ]
            case = {"rulebook": rulebook, "contracts": contracts, "series": series}
            self.desk.list_contracts(company, case, market_day=DAY)
        return company

    def enter(self, company, event, **fields):
        action = self.desk.enter(company, {"ex_date": EX_DATE.isoformat()} | event, source="Release", **fields)
        return action.adjustments.first()

    def several_events_on_one_ex_date(self):
        company = self.companies["Stacked"]
        dividend, split = self.enter(company, DIVIDEND), self.enter(company, SPLIT)
        bonus = self.enter(company, {"type": "bonus_issue", "new_shares": "1", "held_shares": "4"})
        self.desk.publish(split, "preliminary", on=DAY)
        self.desk.finalise(dividend, "40")
        self.desk.finalise(split, None)
        self.desk.finalise(bonus, None)

    def correction(self):
        from corpactions.notices.documents.store import formats_of, store

        adjustment = self.enter(self.companies["Corrected"], DIVIDEND)
        self.desk.publish(adjustment, "preliminary", on=DAY)
        self.desk.finalise(adjustment, "42")
        correction = self.desk.finalise(adjustment, "40", remarks="The cum price was wrong.")
        for format_name in set(formats_of(correction)) - {"pdf"}:
            store(correction, format_name)
        self.desk.publish(adjustment, "equalisation", on=EX_DATE)

    def rescission(self):
        adjustment = self.enter(self.companies["Postponed"], DIVIDEND)
        self.desk.finalise(adjustment, "40")
        self.desk.publish(adjustment, "equalisation", on=DAY)
        self.desk.publish(adjustment, "rescission", on=DAY, remarks="A court has held up the payment.")
        self.desk.inform(
            adjustment.venue, "a new date", "The court will decide soon.", on=DAY, action=adjustment.action
        )

    def change_of_name(self):
        company = self.companies["Oldname"]
        adjustment = self.enter(company, {"type": "identity_change"}, new_name="Newname", new_isin="FI0009000681")
        self.desk.set_details(adjustment, new_codes={"OLDO": "NEWO", "OLDF": "NEWF"})
        self.desk.finalise(adjustment, None)

    def merger_and_package(self):
        merger = {"type": "merger", "old_shares": "1", "new_shares": "2"}
        target, acquirer = self.companies["Target"], self.companies["Acquirer"]
        self.desk.finalise(self.enter(target, merger, other_company=acquirer), None)

        parent, child = self.companies["Parent"], self.companies["Child"]
        package = {"type": "spin_off", "method": "package", "distributed_per_share": "0.5"}
        self.desk.finalise(self.enter(parent, package, other_company=child), None)
        self.desk.finalise(self.enter(parent, DIVIDEND), "30", component_prices={child.isin: "20"})

    def successor(self):
        rights = {"type": "rights_issue", "new_shares": "1", "held_shares": "4", "subscription_price": "30"}
        adjustment = self.enter(self.companies["Rights"], rights)
        self.desk.set_details(adjustment, RIGF="RIGG")
        self.desk.finalise(adjustment, "40")
        self.desk.complete(adjustment.follow_ups.get(kind="name_successor"))

    def takeovers(self):
        from corpactions.adjustments.valuing import editing
        from corpactions.adjustments.valuing.reading import OpenSheet
        from corpactions.cli.demo.desk import run_now

        terms = {"type": "takeover", "bidder": "Bidder plc", "offer_price": "44.00", "announced_on": "2024-04-15"}
        settled, valued = (self.enter(self.companies[name], terms) for name in ("Bought", "Valued"))
        for adjustment in (settled, valued):
            who = {"adjustment": adjustment, "actor": self.desk.analyst}
            editing.set_parameters(**who, revision=0, rates=[{"date": "2024-12-20", "rate": "0.03"}], steps=100)
            editing.set_one_volatility(**who, revision=OpenSheet(adjustment).sheet.revision, volatility=Decimal("0.25"))
            run_now(editing.request_valuing(**who))
        self.desk.publish(settled, "preliminary", on=DAY)
        self.desk.finalise(settled, None)

    def other_venues(self):
        self.desk.finalise(self.enter(self.companies["Indian"], DIVIDEND), None)
        cancelled = self.enter(self.companies["Voted"], SPLIT)
        self.desk.publish(cancelled, "preliminary", on=DAY)
        self.desk.publish(cancelled, "cancellation", on=DAY, remarks="The meeting voted against it.")

    def unissued_notices(self):
        from corpactions.notices import workflow
        from corpactions.notices.models import Notice

        first = self.enter(self.companies["Unissued"], DIVIDEND)
        on = {adjustment.venue.rulebook: adjustment for adjustment in first.action.adjustments.all()}
        for adjustment in on.values():
            self.desk.calculate(adjustment, "40")
        workflow.draft(adjustment=on["eurex"], kind=Notice.Kind.FINAL, actor=self.desk.analyst)
        self.desk.submit(on["euronext-paris"], "final", on=DAY)
        self.desk.approve(self.desk.submit(on["nasdaq-nordic"], "final", on=DAY), on=DAY)
        self.desk.submit(self.enter(self.companies["Later"], SPLIT), "preliminary", on=DAY)

    def replies(self):
        """Every notice, and the listings before and after the ex-date as they were known at each position."""
        from django.test import Client

        from corpactions.members.tokens import create_token

        token = create_token(user=self.member, name="Recording")
        api = Client(headers={"Authorization": f"Bearer {token}", "Host": "localhost"})
        feed = api.get("/api/v1/feed/?limit=1000").json()["results"]
        paths = ["feed/?limit=1000", *(f"notices/{notice['id']}/series/?limit=1000" for notice in feed)]
        moments = [f"as_of={DAY}", *(f"as_of={EX_DATE}&known_at={position}" for position in range(len(feed) + 1))]
        for listing in ("companies", "contracts", "series", "non-standard-sizes"):
            paths += [f"{listing}/?limit=1000&{moment}" for moment in moments]
        return {path: api.get(f"/api/v1/{path}").json()["results"] for path in paths}


def fill():
    writer = Writer()
    writer.several_events_on_one_ex_date()
    writer.correction()
    writer.rescission()
    writer.change_of_name()
    writer.merger_and_package()
    writer.successor()
    writer.takeovers()
    writer.other_venues()
    writer.unissued_notices()
    (HERE / "version-2-replies.json.xz").write_bytes(lzma.compress(json.dumps(writer.replies()).encode()))


if __name__ == "__main__":
    main(HERE / "version-2.sql.xz", fill)
