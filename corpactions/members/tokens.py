"""API tokens. Only a digest is stored, which is enough for 256 random bits."""

import hashlib
import secrets
from datetime import timedelta

from django.db.models import F, Q, QuerySet
from django.utils import timezone

from corpactions.accounts.models import Role, User
from corpactions.audit.operations import operation
from corpactions.errors import NotPermitted
from corpactions.members.models import Member, Token


def firm_of(user: User) -> Member | None:
    return Member.objects.filter(memberships__user=user, is_active=True).first()


def tokens_seen_by(user: User) -> QuerySet[Token]:
    """Those of the user's firm; for somebody with no firm, their own."""
    firm = firm_of(user)
    return firm.tokens.all() if firm else user.tokens.filter(member=None)


def create_token(*, user: User, name: str, days: int | None = None) -> str:
    """Gives the token itself, which cannot be had again."""
    user.require(*Role)
    if Member.objects.filter(memberships__user=user, is_active=False).exists():
        raise NotPermitted(f"The firm of {user} is not active.")
    secret = f"ca_{secrets.token_urlsafe(32)}"
    expires_at = timezone.now() + timedelta(days=days) if days else None
    token = Token(user=user, member=firm_of(user), name=name, digest=_digest(secret), expires_at=expires_at)
    with operation("token.created", reason="Created an API token", subject=token):
        token.save()
    return secret


def revoke_token(*, token: Token, actor: User) -> None:
    if not (actor.is_superuser or tokens_seen_by(actor).filter(pk=token.pk).exists()):
        raise NotPermitted("This token belongs to another firm.")
    with operation("token.revoked", reason="Revoked an API token", actor=actor, subject=token) as running:
        Token.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=running.at)


def token_for(secret: str) -> Token | None:
    """The token, while it, its user and its firm are all in good standing."""
    of_firm = Q(member__is_active=True, member=F("user__membership__member"))
    in_standing = Token.objects.filter(of_firm | Q(member=None, user__membership=None))
    token = in_standing.select_related("user").filter(digest=_digest(secret)).first()
    return token if token and token.state == "active" and token.user.has_role(*Role) else None


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
