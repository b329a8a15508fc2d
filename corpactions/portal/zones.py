"""Members see times in a venue's zone, never in the server's."""

from collections import Counter
from collections.abc import Collection

from django.conf import settings

from corpactions.reference.models import Venue


def zone_of_venues(codes: Collection[str] = ()) -> str:
    """For a time that belongs to no one notice: the zone of most of these venues, or of all if none is named."""
    venues = Venue.objects.filter(code__in=codes) if codes else Venue.objects.all()
    zones = Counter(venues.values_list("time_zone", flat=True))
    return zones.most_common(1)[0][0] if zones else settings.TIME_ZONE
