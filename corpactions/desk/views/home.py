from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from corpactions.accounts.models import Role
from corpactions.desk.access import SignedIn, requires
from corpactions.desk.agenda import agenda_for
from corpactions.reference.models import Venue


@requires(*Role)
def home(request: SignedIn) -> HttpResponse:
    if not request.user.is_staff:
        return redirect("member-notices")
    now = timezone.now()
    clocks = sorted({f"{venue.local(now):%A %d %B, %H:%M %Z}" for venue in Venue.objects.all()})
    return render(request, "desk/home.html", {"agenda": agenda_for(request.user), "clocks": clocks})
