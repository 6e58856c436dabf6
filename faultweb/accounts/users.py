"""Adding and changing users. A user is switched off, never deleted, so the log keeps its meaning."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from faultweb.accounts.audit import log_change
from faultweb.accounts.models import User
from faultweb.accounts.roles import Role

LOGGED_FIELDS = ("username", "first_name", "last_name", "email", "role", "time_zone", "is_active")


def _describe(user: User) -> dict[str, Any]:
    return {field: getattr(user, field) for field in LOGGED_FIELDS}


@transaction.atomic
def save_user(user: User, *, by: User | None, password: str = "") -> User:
    """Store a new or edited user, with a new password if one is given, and log what changed."""
    stored = User.objects.filter(pk=user.pk).first()
    if stored and not (user.is_active and user.role == Role.ADMINISTRATOR):
        _keep_an_administrator(stored)
    if password:
        user.set_password(password)
    elif not stored:
        user.set_unusable_password()
    user.save()
    if not stored:
        log_change(by, user, "created", None, _describe(user))
    elif _describe(stored) != _describe(user):
        log_change(by, user, "changed", _describe(stored), _describe(user))
    if stored and password:
        log_change(by, user, "password changed")
    return user


def _keep_an_administrator(leaving: User) -> None:
    people = User.objects.select_for_update().filter(is_active=True, is_service=False)
    if list(people.filter(role=Role.ADMINISTRATOR)) == [leaving]:
        raise ValidationError(f"{leaving.username} is the only administrator. Name another one first.")
