from enum import StrEnum
from typing import Any, ClassVar, NoReturn

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.hashers import check_password, make_password
from django.contrib.auth.validators import ASCIIUsernameValidator
from django.core.exceptions import ValidationError
from django.db import models, transaction

from corpactions.audit.fingerprints import is_as_noted
from corpactions.audit.history import Historised, HistorisedQuerySet, History
from corpactions.audit.operations import operation
from corpactions.audit.turns import try_turn
from corpactions.errors import NotPermitted, Refused


class Role(StrEnum):
    DRAFTER = "drafter"
    APPROVER = "approver"
    AUDITOR = "auditor"
    MEMBER = "member"


DESK = (Role.DRAFTER, Role.APPROVER)
STAFF = (*DESK, Role.AUDITOR)


class UserManager(BaseUserManager["User"]):
    def get_queryset(self) -> models.QuerySet["User"]:
        return HistorisedQuerySet(self.model, using=self._db)

    def create_user(self, username: str, password: str | None = None, **fields: Any) -> "User":
        user = self.model(username=username, **fields)
        user.set_password(password)
        user.save()
        return user

    def create_superuser(self, username: str, password: str | None = None, **fields: Any) -> "User":
        return self.create_user(username, password, is_superuser=True, **fields)


class User(Historised, AbstractBaseUser):
    """Roles are columns, so that each grant is in the user's own history."""

    username = models.CharField(max_length=150, unique=True, validators=[ASCIIUsernameValidator()])
    name = models.CharField(max_length=150, blank=True)
    email = models.EmailField("e-mail", blank=True)
    is_active = models.BooleanField("active", default=True, help_text="Users are deactivated, never deleted.")
    is_drafter = models.BooleanField("drafter", default=False, help_text="Enters events and drafts notices.")
    is_approver = models.BooleanField("approver", default=False, help_text="Approves what others drafted.")
    is_auditor = models.BooleanField("auditor", default=False, help_text="Reads everything, changes nothing.")
    is_member = models.BooleanField("member", default=False, help_text="Reads issued notices.")
    is_superuser = models.BooleanField(
        "administrator", default=False, help_text="Keeps reference data and users, and has every role."
    )

    history = History(excluded_fields=["password", "last_login"])
    objects: ClassVar[UserManager] = UserManager()

    _password: str | None  # Django sets it with a new password, until that is saved

    USERNAME_FIELD = "username"
    EMAIL_FIELD = "email"
    REQUIRED_FIELDS = ["email"]

    class Meta(Historised.Meta):
        ordering = ["username"]

    def __str__(self) -> str:
        return self.name or self.username

    def save(self, **kwargs: Any) -> None:
        disabled = not self.has_usable_password() and not User.objects.filter(password=self.password).exists()
        if self._state.adding or (self._password is None and not disabled):
            super().save(**kwargs)
            return
        # The hash is not in history, so only the entry's name tells that it changed.
        reason = "Disabled the password" if disabled else "Changed the password"
        with operation("user.password_changed", reason=reason, subject=self):
            super().save(**kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise Refused("Users are deactivated, not deleted, so that the audit trail keeps their names.")

    def check_password(self, raw_password: str | None) -> bool:
        return check_password(raw_password, self.password, self._strengthen_hash)

    def _strengthen_hash(self, raw_password: str) -> None:
        """Left for the next sign-in if a writer is busy. A hash that was put in directly must stay, to be found."""
        stronger, unchanged = make_password(raw_password), User.objects.filter(pk=self.pk, password=self.password)
        with transaction.atomic():
            if try_turn() and unchanged.exists() and is_as_noted(self):
                with operation("user.password_rehashed", reason="Hashed the same password anew", subject=self):
                    unchanged.update(password=stronger)
                self.password = stronger

    def has_role(self, *roles: Role) -> bool:
        """Whether the user has at least one of the roles."""
        return self.is_active and (self.is_superuser or any(getattr(self, f"is_{role}") for role in roles))

    def require(self, *roles: Role) -> None:
        if not self.has_role(*roles):
            raise NotPermitted(f"This needs the {' or '.join(roles)} role, which {self} does not have.")

    @property
    def roles(self) -> list[str]:
        return ["administrator"] if self.is_superuser else [role for role in Role if self.has_role(role)]

    @property
    def can_draft(self) -> bool:
        return self.has_role(Role.DRAFTER)

    @property
    def can_audit(self) -> bool:
        return self.has_role(Role.AUDITOR)

    # What Django's admin asks: staff may look, and administrators may change.

    @property
    def is_staff(self) -> bool:
        return self.has_role(*STAFF)

    def has_module_perms(self, app_label: str) -> bool:
        return self.has_perm(f"{app_label}.view_")

    def has_perm(self, perm: str, obj: object = None) -> bool:
        app_label, _, codename = perm.partition(".")
        if perm == "reference.add_company":  # an acquirer or a spun-off company may be new to the desk
            return self.can_draft
        if not codename.startswith("view_"):
            return self.is_active and self.is_superuser
        return self.has_role(*STAFF) if app_label == "reference" else self.has_role(Role.AUDITOR)


class Identity(Historised):
    """Who a user is at the identity provider. Names and addresses can change hands there; a subject cannot."""

    user = models.OneToOneField(User, models.PROTECT, related_name="identity")
    issuer = models.CharField(max_length=255, blank=True, help_text="Leave it empty for the present provider.")
    subject = models.CharField(max_length=255, help_text="A refused sign-in shows it, and the audit trail keeps it.")

    history = History()

    class Meta(Historised.Meta):
        verbose_name = "single sign-on identity"
        verbose_name_plural = "single sign-on identities"
        constraints = [models.UniqueConstraint(fields=["issuer", "subject"], name="identity_of_one_user")]

    def __str__(self) -> str:
        return f"Identity of {self.user}"

    def save(self, **kwargs: Any) -> None:
        """A new link ends the user's password, with which they could go on after the provider had dropped them."""
        self.issuer = self.issuer or self.present_issuer()
        with operation("identity.changed", reason="Linked a user to the identity provider", subject=self):
            if self._state.adding and (user := User.objects.get(pk=self.user_id)).has_usable_password():
                user.set_unusable_password()
                user.save(update_fields=["password"])
                self.user.refresh_from_db()
            super().save(**kwargs)

    def clean(self) -> None:
        self.issuer = self.issuer.rstrip("/") or self.present_issuer()
        if not self.issuer:
            raise ValidationError({"issuer": "Single sign-on is not set up, so name the provider."})

    @staticmethod
    def present_issuer() -> str:
        return str(settings.OIDC_ISSUER).rstrip("/")
