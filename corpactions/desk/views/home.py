from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone

from corpactions.accounts.models import STAFF
from corpactions.desk.access import SignedIn, requires
from corpactions.desk.agenda import agenda_for
from corpactions.reference.models import Venue


@requires(*STAFF)
def home(request: SignedIn) -> HttpResponse:
    now = timezone.now()
    clocks = sorted({f"{venue.local(now):%A %d %B, %H:%M %Z}" for venue in Venue.objects.all()})
    return render(request, "desk/home.html", {"agenda": agenda_for(request.user), "clocks": clocks})
