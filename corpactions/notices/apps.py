from importlib import import_module

from django.apps import AppConfig
from django.core import checks

from corpactions.notices.smtp import check_mail_settings


class NoticesConfig(AppConfig):
    name = "corpactions.notices"

    def ready(self) -> None:
        import_module("corpactions.notices.information")  # it listens for successors
        import_module("corpactions.notices.batches")  # so that a worker knows its tasks
        import_module("corpactions.notices.open_offers")  # it answers imports of series
        checks.register(check_mail_settings, "mail", deploy=True)
