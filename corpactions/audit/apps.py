from django.apps import AppConfig
from django.db.models.signals import post_migrate


class AuditConfig(AppConfig):
    name = "corpactions.audit"

    def ready(self) -> None:
        from corpactions.audit.fingerprints import note_missing_after_migrate
        from corpactions.audit.triggers import install_after_migrate

        post_migrate.connect(install_after_migrate, sender=self)
        post_migrate.connect(note_missing_after_migrate, sender=self)
