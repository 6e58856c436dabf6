"""Making, finding and revoking API tokens."""

import hashlib
import secrets
from datetime import datetime, timedelta
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from faultweb.accounts.audit import log_change
from faultweb.accounts.models import Token, User, rank
from faultweb.accounts.roles import Role, refusal, roles_up_to
from faultweb.prepared import prepared

# Noting every use would turn each read of the API into a write.
LAST_USED_RESOLUTION = timedelta(minutes=10)
# Nothing tells Faultweb that someone has left the company, so their tokens must run out by themselves.
LONGEST_SINGLE_SIGN_ON_LIFE = timedelta(days=90)
MOST_DAYS = 3650


def _digest(secret: str) -> str:
    # A slow hash protects guessable passwords; 256 random bits need none.
    return hashlib.sha256(secret.encode()).hexdigest()


def _describe(token: Token) -> dict[str, Any]:
    ending = {"expires_at": token.expires_at} if token.expires_at else {}
    return {"account": token.user.username, "role": token.role, "prefix": token.prefix} | ending


def in_days(days: int | None) -> datetime | None:
    if days is not None and not 0 < days <= MOST_DAYS:
        raise ValidationError(f"A token lasts from 1 to {MOST_DAYS} days, or for ever.")
    return timezone.now() + timedelta(days=days) if days else None


def earliest(*moments: datetime | None) -> datetime | None:
    """None stands for never."""
    return min(filter(None, moments), default=None)


@transaction.atomic
def create_token(
    user: User,
    name: str = "API",
    role: str | None = None,
    *,
    by: User | None = None,
    expires_at: datetime | None = None,
) -> tuple[Token, str]:
    """The stored token and its secret, which can't be had again."""
    role = role or user.effective_role
    if rank(role) > rank(user.effective_role):
        raise ValidationError(
            f"{user.username} has the {user.effective_role} role, so can't hold a token with the {role} role."
        )
    if expires_at and expires_at <= timezone.now():
        raise ValidationError("A new token must expire in the future.")
    if user.is_single_sign_on:
        expires_at = earliest(expires_at, timezone.now() + LONGEST_SINGLE_SIGN_ON_LIFE)
    secret = "fw_" + secrets.token_urlsafe(32)
    token = Token.objects.create(
        user=user, name=name, role=role, digest=_digest(secret), prefix=secret[:9], expires_at=expires_at
    )
    log_change(by, token, "created", None, _describe(token))
    return token, secret


@transaction.atomic
def create_named_token(
    name: str, role: str, *, by: User | None = None, expires_at: datetime | None = None
) -> tuple[Token, str]:
    """A token for the account called `name`, which is made as a service account if it is new."""
    name = name.strip()
    if not 0 < len(name) <= 150:
        raise ValidationError("A token's name has 1 to 150 characters.")
    name = next((user.username for user in User.objects.named(name)), name)
    user, created = User.objects.get_or_create(username=name, defaults={"role": role, "is_service": True})
    if not user.is_active:
        raise ValidationError(f"The account {name} is switched off.")
    if created:
        user.set_unusable_password()
        user.save()
        log_change(by, user, "created", None, {"role": role})
    elif user.is_service and rank(role) > rank(user.role):
        # Its earlier tokens keep their own roles.
        log_change(by, user, "changed", {"role": user.role}, {"role": role})
        user.role = role
        user.save()
    return create_token(user, name, role, by=by, expires_at=expires_at)


@transaction.atomic
def revoke_token(token: Token, *, by: User | None = None) -> None:
    log_change(by, token, "revoked", _describe(token), None)
    token.delete()


@prepared
def _usable(digest: str) -> QuerySet[Token]:
    return Token.objects.select_related("user").filter(user__is_active=True, digest=digest)


def find_token(secret: str) -> Token | None:
    """It may have expired, and then its use is not noted."""
    token = _usable.first(_digest(secret))
    now = timezone.now()
    if token is None or token.has_expired:
        return token
    if not token.last_used_at or now - token.last_used_at > LAST_USED_RESOLUTION:
        Token.objects.filter(pk=token.pk).update(last_used_at=now)
    return token


def tokens_managed_by(user: User) -> QuerySet[Token]:
    """Everyone's for an administrator, else one's own. A weak token can't revoke a stronger one."""
    tokens = Token.objects.select_related("user")
    if user.can_administer:
        return tokens
    if user.effective_role != user.role:
        tokens = tokens.filter(role__in=roles_up_to(user.effective_role))
    return tokens.filter(user=user)


def issue_token(
    by: User, name: str, role: str, *, for_program: bool, expires_at: datetime | None = None
) -> tuple[Token, str]:
    """A token of one's own, or, from an administrator, one with a service account of that name."""
    if not for_program:
        return create_token(by, name, role, by=by, expires_at=expires_at)
    if not by.can_administer:
        raise PermissionDenied(refusal(Role.ADMINISTRATOR))
    if any(not user.is_service for user in User.objects.named(name.strip())):
        raise ValidationError(f"{name} is a person's user name. Give the program another.")
    return create_named_token(name, role, by=by, expires_at=expires_at)
