from importlib import import_module

from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules


class JobsConfig(AppConfig):
    name = "corpactions.jobs"

    def ready(self) -> None:
        # Any process may send a job by its task's name, so each needs the application and every task.
        import_module("corpactions.celery")
        autodiscover_modules("tasks")
