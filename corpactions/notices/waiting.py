"""The notices whose next step is one user's."""

from django.db.models import Q

from corpactions.accounts.models import DESK, Role, User
from corpactions.notices.contributors import contributors_to
from corpactions.notices.models import Notice

State = Notice.State


def waiting_for(user: User) -> list[int]:
    """The ids of the user's own drafts, of the notices that the user may approve, and of those to be issued."""
    if not user.has_role(*DESK):
        return []
    steps = Q(state=State.APPROVED)
    if user.has_role(Role.DRAFTER):
        steps |= Q(state=State.DRAFT, drafted_by=user)
    if user.has_role(Role.APPROVER):
        steps |= Q(state=State.IN_REVIEW) & ~Q(drafted_by=user)
    notices = Notice.objects.unissued().filter(steps)
    # Only a drafter can enter what a notice rests on, so nobody else's pages pay for looking that up.
    if not (user.has_role(Role.DRAFTER) and user.has_role(Role.APPROVER)):
        return list(notices.values_list("pk", flat=True))
    found = list(notices.select_related("adjustment").defer("content"))
    barred = contributors_to([one for one in found if one.state == State.IN_REVIEW])
    return [one.pk for one in found if user.pk not in barred.get(one.pk, ())]
