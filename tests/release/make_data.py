"""Writes the SQLite database that `test_upgrade` opens. It must be run on the code of the release.

git worktree add ../release 099e835
PYTHONPATH=../release python tests/release/make_data.py tests/release/version-1.sql.xz
"""

import lzma
import os
import sqlite3
import sys
import tempfile
from datetime import date
from pathlib import Path

AUDIT_KEY = "the audit key of the release's test data, which protects nothing"
DAY = date(2024, 5, 31)
CONTRACTS = [{"code": "O", "kind": "option"}, {"code": "F", "kind": "future"}]


def fill():
    from corpactions.accounts.models import User
    from corpactions.cli.demo.desk import Desk
    from corpactions.members.models import Member
    from corpactions.notices.documents.store import store
    from corpactions.reference.installing import install_venues
    from corpactions.reference.models import Company

    install_venues()
    roles = {"analyst": "is_drafter", "approver": "is_approver", "member": "is_member"}
    analyst, approver, member = (User.objects.create_user(name, None, **{role: True}) for name, role in roles.items())
    Member.objects.create(name="Firm").memberships.create(user=member)
    desk = Desk(analyst, approver)

    def company(name, isin, rulebook=None, **future):
        made = Company.objects.create(name=name, isin=isin, currency="EUR")
        option, futures = (row | {"code": name[:3].upper() + row["code"], "standard_size": "100"} for row in CONTRACTS)
        same = {"expiry": "2024-12", "size": "100", "open_interest": 10}
        series = [
            same | {"id": f"{name} call", "contract": option["code"], "right": "call", "strike": "40.00"},
            same | {"id": f"{name} future", "contract": futures["code"], "settlement_price": "40.10"},
            same | {"id": f"{name} far", "contract": futures["code"], "expiry": "2025-12", "open_interest": 0},
        ]
        series[0]["settlement_price"] = "3.00"
        if rulebook:
            case = {"rulebook": rulebook, "contracts": [option, futures | future], "series": series}
            desk.list_contracts(made, case, market_day=DAY)
        return made

    def enter(on, event, **fields):
        return desk.enter(on, event | {"ex_date": "2024-06-03"}, source="Release", **fields).adjustments.get()

    dividend = {"type": "special_dividend", "special_dividend": "4"}
    corrected = enter(company("Corrected", "DE0007164600", "euronext-paris"), dividend)
    desk.publish(corrected, "preliminary", on=DAY)
    desk.finalise(corrected, "42")
    store(desk.finalise(corrected, "40"), "csv")

    parent, child = company("Parent", "FI0009000681", "eurex"), company("Child", "FI0009007132")
    package = {"type": "spin_off", "method": "package", "distributed_per_share": "0.5"}
    desk.finalise(enter(parent, package, other_company=child), None)
    desk.finalise(enter(parent, dividend), "40")  # taken for one share, as the release did

    merger = {"type": "merger", "old_shares": "1", "new_shares": "2"}
    desk.finalise(enter(company("Target", "NL0011794037", "euronext-amsterdam"), merger, other_company=child), None)

    gross = company("Gross", "SE0000108656", "nasdaq-nordic", gross_return=True)
    desk.finalise(enter(gross, {"type": "ordinary_dividend", "amount": "1"}, new_name="Renamed"), None)

    waiting = enter(
        company("Waiting", "FR0000120271", "eurex"), {"type": "split", "old_shares": "2", "new_shares": "3"}
    )
    desk.publish(waiting, "preliminary", on=DAY)
    desk.calculate(waiting, None)
    desk.approve(desk.submit(waiting, "final", on=DAY), on=DAY)


def main(target, fill):
    import django
    from django.core.management import call_command
    from django.db import transaction

    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {
            "CORPACTIONS_DATA_DIR": folder,
            "CORPACTIONS_AUDIT_KEY": AUDIT_KEY,
            "DJANGO_SETTINGS_MODULE": "corpactions.settings",
        }
        django.setup()
        call_command("migrate", verbosity=0)
        with transaction.atomic():
            fill()
        dump = "\n".join(sqlite3.connect(next(Path(folder).glob("*.sqlite3"))).iterdump())
    Path(target).write_bytes(lzma.compress(dump.encode()))


if __name__ == "__main__":
    main(sys.argv[1], fill)
