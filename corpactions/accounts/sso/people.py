"""Which user the provider's person is, and which roles their groups give."""

import hashlib
import re
import unicodedata
from dataclasses import dataclass
from typing import Any, Self

from django.conf import settings
from django.db.models import Q

from corpactions.accounts.models import Identity, User
from corpactions.audit.context import coming_from, origin
from corpactions.audit.operations import operation
from corpactions.errors import NotPermitted

_LONGEST_NAME = 150


class TurnedAway(NotPermitted):
    def __init__(self, reason: str, user: User | None = None) -> None:
        super().__init__(reason)
        self.user = user


@dataclass(frozen=True)
class Person:
    subject: str
    known_as: str
    name: str
    email: str
    email_is_verified: bool
    groups: frozenset[str]

    @classmethod
    def from_claims(cls, claims: dict[str, Any]) -> Self:
        def text(name: str) -> str:
            value = claims.get(name)
            return "".join(filter(str.isprintable, value)).strip() if isinstance(value, str) else ""

        if not 0 < len(subject := claims["sub"]) <= 255 or not subject.isprintable():
            raise TurnedAway("The identity provider gave no usable subject for you.")
        groups = groups_in(claims)
        if groups is None and settings.OIDC_GROUPS_CLAIM in claims.get("_claim_names", ()):
            raise TurnedAway("You are in more groups than the identity provider will list. Ask its administrator.")
        known_as = text("preferred_username") or text("email") or subject
        return cls(
            subject=subject,
            known_as=known_as,
            name=text("name")[:_LONGEST_NAME],
            email=text("email") if len(text("email")) <= 254 else "",
            email_is_verified=claims.get("email_verified") in (True, "true"),
            groups=groups or frozenset(),
        )

    @property
    def username(self) -> str:
        """The provider's name for them in ASCII. Where letters are lost, a digest keeps two names apart."""
        if self.known_as.isascii() and len(self.known_as) <= _LONGEST_NAME:
            return re.sub(r"[^\w.@+-]", "_", self.known_as)
        folded = unicodedata.normalize("NFKD", self.known_as.casefold())
        readable = re.sub(r"[^\w.@+-]", "", folded, flags=re.ASCII).strip("_.@+-")[:100]
        return f"{readable or 'user'}-{hashlib.sha256(folded.encode()).hexdigest()[:10]}"

    @property
    def first_display_name(self) -> str:
        """What a new user is called on the pages. Empty if the username says it well enough."""
        return self.name or ("" if self.known_as.isascii() else self.known_as[:_LONGEST_NAME])

    @property
    def roles(self) -> dict[str, bool]:
        return {column: not self.groups.isdisjoint(groups) for column, groups in settings.OIDC_GROUPS.items()}


def groups_in(claims: dict[str, Any]) -> frozenset[str] | None:
    """The claim's name may be a path, such as realm_access.roles. A single group may come without a list."""
    found = claims.get(settings.OIDC_GROUPS_CLAIM)
    if found is None:
        found = claims
        for step in settings.OIDC_GROUPS_CLAIM.split("."):
            found = found.get(step) if isinstance(found, dict) else None
    return None if found is None else frozenset(map(str, found if isinstance(found, list) else [found]))


def user_for(person: Person) -> User:
    """A user whose groups are gone loses the roles, and with them the API, before being turned away."""
    # It is the provider that acts, not whoever was signed in at this browser.
    with coming_from(origin()._replace(user=None)):
        user = _linked_to(person) or _link(person)
        if not user.is_active:
            raise TurnedAway("Your user here has been deactivated.", user)
        if _changes(user, person):
            with operation("user.changed", reason="Took over what the identity provider says", subject=user):
                user.refresh_from_db()
                User.objects.filter(pk=user.pk).update(**_changes(user, person))
                user.refresh_from_db()
    _require_role(person, user)
    return user


def _linked_to(person: Person) -> User | None:
    return User.objects.filter(identity__issuer=Identity.present_issuer(), identity__subject=person.subject).first()


def _link(person: Person) -> User:
    _require_role(person, None)
    with operation("user.linked", reason="First signed in through the identity provider") as running:
        if user := _linked_to(person):  # in another tab, meanwhile
            return user
        running.subject = user = _same_person(person) or User.objects.create_user(
            person.username, None, name=person.first_display_name, email=person.email, **person.roles
        )
        Identity.objects.create(user=user, subject=person.subject)
        return user


def _same_person(person: Person) -> User | None:
    """A second user for one person would defeat four eyes, but a name that anybody can choose proves nothing."""
    by_email = Q(email__iexact=person.email) if person.email else Q()
    alike = list(User.objects.filter(Q(username__iexact=person.username) | by_email))
    if not alike:
        return None
    user = alike[0]
    proven = person.email_is_verified and person.email and user.email.lower() == person.email.lower()
    if len(alike) == 1 and proven and not user.is_member and not Identity.objects.filter(user=user).exists():
        return user
    raise TurnedAway(
        "There is already a user with your name or e-mail address. If that is you, an administrator can link it to"
        f" your subject, which is {person.subject}"
    )


def _changes(user: User, person: Person) -> dict[str, object]:
    wanted = {"name": person.name or user.name, "email": person.email or user.email, **person.roles}
    return {column: value for column, value in wanted.items() if getattr(user, column) != value}


def _require_role(person: Person, user: User | None) -> None:
    if not any(person.roles.values()):
        raise TurnedAway("None of your groups has a role here.", user)
