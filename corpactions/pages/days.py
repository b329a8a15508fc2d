from django.core.exceptions import ValidationError
from django.http import JsonResponse

from corpactions.accounts.models import Role
from corpactions.pages.access import SignedIn, requires
from corpactions.pages.fields import DayField
from corpactions.tabular.typed import day_in_words


@requires(*Role)
def say_day(request: SignedIn) -> JsonResponse:
    """The server reads what is being typed, so that the day which is said back is the one that would be saved."""
    try:
        day = DayField().clean(request.GET.get("typed", ""))
    except ValidationError as error:
        return JsonResponse({"day": None, "words": " ".join(error.messages)})
    return JsonResponse({"day": day, "words": day_in_words(day)})
