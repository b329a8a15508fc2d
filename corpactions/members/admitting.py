"""Admitting a member firm."""

from corpactions.accounts.models import User
from corpactions.audit.operations import operation
from corpactions.errors import NotPermitted, Refused
from corpactions.members.models import Member


def admit_firm(*, actor: User, name: str, first_user: User) -> Member:
    """Stores a firm, its unsaved `first_user` and the link between them together."""
    if not (actor.is_active and actor.is_superuser):
        raise NotPermitted("Only an administrator can add a member firm.")
    firm, reason = Member(name=name), f"Added the firm, with {first_user.username} as its first user"
    with operation("member.added", reason=reason, actor=actor, subject=firm):
        if other := Member.objects.filter(name__iexact=name).first():
            raise Refused(f"{other} is a member firm already. Add further users to it in the admin site.")
        first_user.is_member = True
        for row in (firm, first_user):
            row.full_clean()
            row.save()
        firm.memberships.create(user=first_user)
    return firm
