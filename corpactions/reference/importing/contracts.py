"""Plans a file of contracts, and the companies that they bring."""

from typing import Any

from django.core.exceptions import ValidationError

from corpactions.reference.fields import validate_isin
from corpactions.reference.importing.plans import Plan, differences
from corpactions.reference.matching import NoMatch
from corpactions.reference.models import Company, Contract
from corpactions.tabular import Table, currency_code

_CHANGEABLE = (
    "standard_size",
    "flex",
    "gross_return",
    "full_dividend",
    "exercise",
    "strike_decimals",
    "price_decimals",
)


def plan_contracts(plan: Plan, table: Table) -> None:
    listed = {contract.code: contract for contract in plan.venue.contracts.select_related("company")}
    renamed = Contract.former_codes_on(plan.venue)
    first_rows: dict[str, int] = {}
    for row in table.rows:
        with plan.row(row.number):
            values = row.values
            code, given = values["code"], {name: values[name] for name in _CHANGEABLE if values.get(name) is not None}
            if first_rows.setdefault(code, row.number) != row.number:
                raise NoMatch("code", f"{code} is also in row {first_rows[code]}.")
            if code in renamed:
                raise NoMatch("code", f"{code} has become {renamed[code]}. Is the list from before that change?")
            company = _company(plan, values)
            contract = listed.get(code) or Contract(venue=plan.venue, company=company, code=code, kind=values["kind"])
            if contract.company != company:
                raise NoMatch(
                    "isin", f"{code} is on {contract.company} ({contract.company.isin}). Only a merger moves it."
                )
            if values.get("currency") not in (None, contract.price_currency):
                raise NoMatch(
                    "currency", f"{code if contract.currency else company} is quoted in {contract.price_currency}."
                )
            if contract.kind != values["kind"]:
                raise NoMatch(
                    "kind", f"{code} is listed as {contract.get_kind_display().lower()}, which cannot change."
                )
            new = contract.pk is None
            old = {} if new else {name: getattr(contract, name) for name in given}
            details = differences(old, {"company": company.name, "kind": contract.kind, **given} if new else given)
            for name, value in given.items():
                setattr(contract, name, value)
            if details:
                contract.full_clean(exclude=["company", "venue"])
                plan.contracts.append(contract)
            plan.count(row.number, code, new=new, details=details)


def _company(plan: Plan, values: dict[str, Any]) -> Company:
    isin = values["isin"]
    try:
        validate_isin(isin)
    except ValidationError as error:
        raise ValidationError({"isin": error}) from None
    if currency := values.get("currency"):
        values["currency"] = currency_code(currency)
    company = plan.companies.get(isin) or Company.with_isin(isin).first()
    if company is None:
        if not (values.get("company") and values.get("currency")):
            raise NoMatch("isin", f"No company has the ISIN {isin}. To add one, give its company and currency too.")
        company = Company(
            name=values["company"], isin=isin, currency=values["currency"], home_market=values.get("home_market") or ""
        )
        company.full_clean()
        plan.companies[isin] = company
    return company
