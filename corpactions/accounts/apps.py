from importlib import import_module

from django.apps import AppConfig


class AccountsConfig(AppConfig):
    name = "corpactions.accounts"

    def ready(self) -> None:
        import_module("corpactions.accounts.sign_ins")
