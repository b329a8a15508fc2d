"""Adding a company that no file of contracts has brought, such as an acquirer."""

from corpactions.accounts.models import Role, User
from corpactions.audit.operations import operation
from corpactions.reference.models import Calendar, Company


def add_company(
    *, actor: User, name: str, isin: str, currency: str, home_market: str = "", calendar: Calendar | None = None
) -> Company:
    actor.require(Role.DRAFTER)
    company = Company(name=name, isin=isin, currency=currency, home_market=home_market, calendar=calendar)
    with operation("company.added", reason="Added the company", actor=actor, subject=company):
        company.full_clean()
        company.save()
    return company
