"""Loads the demonstration into an empty database, all or nothing."""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone
from django.utils.crypto import salted_hmac

from corpactions.accounts.models import User
from corpactions.adjustments import follow_ups
from corpactions.adjustments.models import FollowUp
from corpactions.audit.operations import operation
from corpactions.cli.demo import india
from corpactions.cli.demo.desk import Desk
from corpactions.cli.demo.invented import load_live_work, load_past_events
from corpactions.cli.demo.real import load_real_events
from corpactions.cli.demo.takeover import load_takeover
from corpactions.cli.progress import Report
from corpactions.errors import Refused
from corpactions.members.models import Member
from corpactions.reference.installing import install_calendars, install_venues
from corpactions.reference.models import Company, Venue

USERS = {
    "analyst": "is_drafter",
    "approver": "is_approver",
    "auditor": "is_auditor",
    "member": "is_member",
    "admin": "is_superuser",
}


def password(username: str) -> str:
    """A demo user's password: its own for each installation, and the same at every start."""
    return salted_hmac("demo password", username, algorithm="sha256").hexdigest()[:12]


@transaction.atomic
def load_demo(report: Report = lambda percent, step: None) -> None:
    if Venue.objects.filter(demonstration=True).exists():
        return
    if User.objects.exists() or Company.objects.exists():
        raise Refused("this database holds an installation's own data. Give the demo another CORPACTIONS_DATA_DIR.")
    report(15, "Setting up the venues and users")
    install_venues([india.VENUE])
    install_calendars()
    with operation("demo.prepared", reason="Prepared the demonstration's venues and users"):
        Venue.objects.update(
            demonstration=True,
            contacts=(
                "Corporate actions desk: corporate-actions@exchange.example\n"
                "Clearing operations: clearing@exchange.example"
            ),
            legal_text="This notice is for the information of members, who should pass it on to the clients that it"
            " concerns. Where it differs from the venue's rules, the rules prevail.",
        )
        users = {
            name: User.objects.create_user(name, password(name), email=f"{name}@exchange.example", **{role: True})
            for name, role in USERS.items()
        }
    Member.objects.create(name="Demo Trading Ltd").memberships.create(user=users["member"])
    desk = Desk(users["analyst"], users["approver"])
    report(25, "Issuing the real events")
    load_real_events(desk)
    india.load_indian_dividend(desk)
    report(50, "Issuing the invented events")
    load_past_events(desk)
    report(70, "Valuing the takeover")
    load_takeover(desk)
    report(80, "Completing the follow-ups")
    _complete_follow_ups(desk)
    report(90, "Leaving work for today")
    load_live_work(desk)


def _complete_follow_ups(desk: Desk) -> None:
    """Leave only what is not yet due. Completing one can plan another, which then has its turn."""
    past = FollowUp.objects.filter(state=FollowUp.State.OPEN, due_on__lte=timezone.localdate())
    tried: list[int] = []
    while follow_up := past.exclude(pk__in=tried).first():
        tried.append(follow_up.pk)
        if follow_up.by_people:
            desk.complete(follow_up)
        else:
            # A halt is due on the last expiry, and the open interest is gone the day after.
            delay = timedelta(days=1 if follow_up.kind == FollowUp.Kind.HALT else 0)
            follow_ups.complete_if_ready(follow_up=follow_up, today=follow_up.due_on + delay)
