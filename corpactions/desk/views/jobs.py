from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from corpactions.accounts.models import STAFF
from corpactions.jobs.models import Job
from corpactions.pages.access import SignedIn, requires


@requires(*STAFF)
def job(request: SignedIn, pk: int) -> HttpResponse:
    """The progress bar, which htmx asks for until the job ends."""
    found = get_object_or_404(Job, pk=pk)
    if not found.unfinished:
        return HttpResponse(headers={"HX-Refresh": "true"})
    return render(request, "parts/job.html", {"job": found})
