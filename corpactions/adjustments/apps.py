from importlib import import_module

from django.apps import AppConfig


class AdjustmentsConfig(AppConfig):
    name = "corpactions.adjustments"

    def ready(self) -> None:
        import_module("corpactions.adjustments.inputs.market_data")  # for its receivers
        import_module("corpactions.adjustments.calendars")  # likewise
