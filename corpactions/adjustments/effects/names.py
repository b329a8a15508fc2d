"""New names, ISINs and contract codes, which only a final notice gives."""

from collections.abc import Iterable
from datetime import date

from django.db.models import Q

from corpactions.adjustments.calculation.outcomes import Outcome
from corpactions.adjustments.inputs.situation import outcomes_of
from corpactions.adjustments.models import Adjustment, CorporateAction
from corpactions.engine.treatments import Reason
from corpactions.errors import Refused
from corpactions.reference.models import Company, FormerName


def rename(action: CorporateAction, name: str, isin: str, *, ex_date: date) -> None:
    """The first venue to issue renames the company. A later one changes nothing, unless it corrects the name."""
    company, own = Company.objects.get(pk=action.company_id), action.former_name()
    if company.known_as(ex_date) == (name, isin):
        return
    refuse_rename(action, name, isin, ex_date=ex_date)
    if own is None:
        FormerName.objects.create(
            company=company, name=company.name, isin=company.isin, changed_on=ex_date, action_id=action.pk
        )
    elif (own.name, own.isin) == (name, isin):
        own.delete()
    company.name, company.isin = name, isin
    company.save()


def refuse_rename(action: CorporateAction, name: str, isin: str, *, ex_date: date) -> None:
    company, own = Company.objects.get(pk=action.company_id), action.former_name()
    if company.known_as(ex_date) == (name, isin):
        return
    if later := company.former_names.filter(Q(pk__gt=own.pk) if own else Q(changed_on__gt=ex_date)).first():
        raise Refused(f"{company} has been renamed again since, from {later.changed_on}. Rescind that first.")
    if owner := Company.with_isin(isin).exclude(pk=company.pk).first():
        raise Refused(f"The new ISIN {isin} now identifies {owner}.")


def changes_nothing(adjustment: Adjustment) -> bool:
    """Whether it is a change of names that names none yet."""
    action = adjustment.action
    if action.new_name or action.new_isin or adjustment.new_codes:
        return False
    return {outcome.decision.reason for outcome in outcomes_of(adjustment)} == {Reason.RENAMED_ONLY}


def refuse_taken_codes(adjustment: Adjustment, outcomes: Iterable[Outcome]) -> None:
    for outcome in outcomes:
        code, venue = outcome.decision.code, adjustment.venue
        if code and (code == outcome.code or venue.has_code(code, besides=outcome.id)):
            raise Refused(f"The code {code} is already taken on {venue}.")
        if not code and adjustment.applied_calculation and venue.has_code(outcome.code, besides=outcome.id):
            raise Refused(
                f"The correction would give the code {outcome.code} back, but another contract has taken it."
                " Rescind the final notice instead, and then issue it again."
            )
