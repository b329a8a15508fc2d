from importlib import import_module

from django.apps import AppConfig
from django.core import checks


class ReferenceConfig(AppConfig):
    name = "corpactions.reference"

    def ready(self) -> None:
        from corpactions.reference.calendars.ending import check_calendars

        import_module("corpactions.reference.calendars.expiries")  # for its receiver
        checks.register(check_calendars, "calendars", deploy=True)
