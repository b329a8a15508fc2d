from contextlib import suppress

from django.db.models import F, Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import render

from corpactions.accounts.models import STAFF
from corpactions.adjustments.models import CorporateAction
from corpactions.adjustments.timeline.terms import issued_lines
from corpactions.engine.fields import positive_figure
from corpactions.notices.models import Notice
from corpactions.pages.access import SignedIn, requires
from corpactions.reference.models import Company, Contract, Series
from corpactions.tabular.typed import typed_figure

_MOST = 20
_RIGHTS = {"c": "call", "call": "call", "p": "put", "put": "put"}


@requires(*STAFF)
def search(request: SignedIn) -> HttpResponse:
    text = " ".join(request.GET.get("q", "").replace("\0", "").split())[:200]
    if not text:
        return render(request, "desk/search.html")
    companies = Company.matching(text)
    # An old code finds its successor, and a new code its predecessor.
    contracts = Contract.objects.filter(
        Q(code__istartswith=text)
        | Q(predecessor__code__iexact=text)
        | Q(successors__code__iexact=text)
        | Q(former_codes__code__iexact=text)
    ).distinct()
    notices = Notice.objects.issued().filter(Q(number__icontains=text) | Q(contract_codes__icontains=f" {text} "))
    events = CorporateAction.objects.filter(
        Q(company__in=companies)
        | Q(other_company__in=companies)
        | Q(company__in=contracts.values("company"))
        | Q(pk__in=notices.values("adjustment__action"))
    )
    notices |= Notice.objects.filter(Notice.about(companies)).exclude(state=Notice.State.DISCARDED)
    found = {
        "series": _series(text).select_related("contract__venue").order_by("expiry", "code")[:_MOST],
        "companies": companies[:_MOST],
        "contracts": contracts.select_related("venue", "company", "predecessor")[:_MOST],
        "events": events.select_related("company").prefetch_related("adjustments__venue").order_by("-pk")[:_MOST],
        "notices": notices.for_lists().order_by(F("position").desc(nulls_first=True))[:_MOST],
    }
    return render(
        request, "desk/search.html", found | {"search_text": text, "anything": any(found.values()), "most": _MOST}
    )


def _series(text: str) -> QuerySet[Series]:
    """The series with this id, or those that a contract or a company and a strike name, as in "MIS 44 call".

    A strike that a series once had finds it too, and needs no contract beside it.
    """
    by_id, words, strike = Series.objects.filter(code__in={text, text.upper()}), text.split(), None
    right = _RIGHTS.get(words[-1].lower()) if len(words) > 1 else None
    *named, last = words[:-1] if right else words
    with suppress(ValueError):
        strike = positive_figure(typed_figure(last))
    if strike is None:
        return by_id
    rows = Series.objects.filter(right=right) if right else Series.objects.all()
    lines = issued_lines().filter(Q(strike=strike) | Q(old_strike=strike))
    if not named:
        return by_id | rows.filter(pk__in=lines.values("series"))
    name = " ".join(named)
    contracts = Contract.with_code(name) or Contract.objects.filter(company__in=Company.matching(name))
    once = lines.filter(series__contract__in=contracts).values("series")
    return by_id | rows.filter(Q(strike=strike) | Q(pk__in=once), contract__in=contracts)
