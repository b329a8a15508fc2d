"""New names, ISINs and contract codes, which only a final notice gives."""

from collections.abc import Iterable
from datetime import date

from django.db.models import Q

from corpactions.adjustments.calculation.outcomes import Outcome
from corpactions.adjustments.models import Adjustment, Calculation, CorporateAction
from corpactions.adjustments.timeline.turns import Turn
from corpactions.engine.treatments import Reason
from corpactions.errors import Refused
from corpactions.reference.models import Company, FormerName


def apply(adjustment: Adjustment, calculation: Calculation) -> None:
    company = calculation.given.company
    _rename(adjustment.action, company.name_after, company.isin_after, ex_date=calculation.ex_date)


def undo(adjustment: Adjustment, applied: Calculation) -> None:
    if former := name_to_restore(adjustment):
        _rename(adjustment.action, *former, ex_date=applied.ex_date)


def name_to_restore(adjustment: Adjustment) -> tuple[str, str] | None:
    """The name and ISIN that a rescission gives back. None while another venue's final notice gives the new ones."""
    action = adjustment.action
    elsewhere = action.adjustments.filter(status=Adjustment.Status.APPLIED).exclude(pk=adjustment.pk)
    former = action.former_name()
    return (former.name, former.isin) if former and not elsewhere.exists() else None


def _rename(action: CorporateAction, name: str, isin: str, *, ex_date: date) -> None:
    """Rename the company. A later venue's notice changes nothing, unless it corrects the name."""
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


def changes_nothing(turn: Turn) -> bool:
    """Whether it is a change of names that names none yet."""
    action = turn.action
    if not action.event.renames_only or action.new_name or action.new_isin or turn.adjustment.new_codes:
        return False
    return {outcome.decision.reason for outcome in turn.foreseen} == {Reason.RENAMED_ONLY}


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
