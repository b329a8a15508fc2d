from importlib import import_module

from django.apps import AppConfig


class AccountsConfig(AppConfig):
    name = "corpactions.accounts"

    def ready(self) -> None:
        from corpactions.accounts.models import User
        from corpactions.accounts.second_factor import authenticators_of
        from corpactions.audit.fingerprints import watch

        import_module("corpactions.accounts.sign_ins")
        watch(User, "authenticator", authenticators_of)
