from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import render

from corpactions.accounts.models import STAFF
from corpactions.adjustments.models import CorporateAction
from corpactions.notices.models import Notice
from corpactions.pages.access import SignedIn, requires
from corpactions.reference.models import Company, Contract

_MOST = 20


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
    found = {
        "companies": companies[:_MOST],
        "contracts": contracts.select_related("venue", "company", "predecessor")[:_MOST],
        "events": events.select_related("company").prefetch_related("adjustments__venue").order_by("-pk")[:_MOST],
        "notices": notices.for_lists().order_by("-position")[:_MOST],
    }
    return render(
        request, "desk/search.html", found | {"search_text": text, "anything": any(found.values()), "most": _MOST}
    )
