"""Adding and changing users. A user is switched off, never deleted, so the log keeps its meaning."""

from typing import Any

from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.models import Session
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest
from django.utils import timezone

from faultweb.accounts.audit import log_change
from faultweb.accounts.models import User
from faultweb.accounts.roles import Role
from faultweb.accounts.tokens import revoke_token

LOGGED_FIELDS = ("username", "first_name", "last_name", "email", "role", "time_zone", "is_active")


def _describe(user: User) -> dict[str, Any]:
    return {field: getattr(user, field) for field in (*LOGGED_FIELDS, "is_single_sign_on")}


@transaction.atomic
def save_user(user: User, *, by: User | None, password: str = "") -> User:
    """Store a new or edited user, and log what changed. A new password also makes the account local."""
    stored = User.objects.filter(pk=user.pk).first()
    if password:
        user.sso_issuer = user.sso_subject = ""
    if by and stored and stored.is_single_sign_on and user.is_single_sign_on and stored.role != user.role:
        raise ValidationError(f"{user.username} has a role from the company's groups. Change it there.")
    if stored and not (user.is_active and user.role == Role.ADMINISTRATOR and not user.is_single_sign_on):
        _keep_an_administrator(stored)
    if not stored or stored.username != user.username:
        check_name_is_free(user.username, user.pk)
    if password:
        user.set_password(password)
    elif not stored:
        user.set_unusable_password()
    user.save()
    if stored and (stored.is_active, stored.sso_subject) != (user.is_active, user.sso_subject):
        # Also when it is switched on: an earlier version left the sign-ins and tokens in place.
        end_access(user, by)
    if not stored:
        log_change(by, user, "created", None, _describe(user))
    elif _describe(stored) != _describe(user):
        log_change(by, user, "changed", _describe(stored), _describe(user))
    if stored and password:
        log_change(by, user, "password changed")
    return user


def check_name_is_free(name: str, own_id: int | None = None) -> None:
    if namesake := next((user for user in User.objects.named(name) if user.pk != own_id), None):
        raise ValidationError(f"There is an account named {namesake.username} already.")


def end_access(user: User, by: User | None) -> None:
    """Revokes its tokens, and ends its sessions."""
    for token in user.tokens.all():
        revoke_token(token, by=by)
    sessions = Session.objects.filter(expire_date__gt=timezone.now()).iterator()
    own = [session.pk for session in sessions if session.get_decoded().get(SESSION_KEY) == str(user.pk)]
    Session.objects.filter(pk__in=own).delete()


def _keep_an_administrator(leaving: User) -> None:
    """One with a password, who can get in while the company's sign-in is down."""
    people = User.objects.select_for_update().filter(is_active=True, is_service=False, sso_subject="")
    if list(people.filter(role=Role.ADMINISTRATOR)) == [leaving]:
        raise ValidationError(
            f"{leaving.username} is the only administrator with a password. Name another one first."
        )


def name_tried(request: HttpRequest, credentials: dict[str, Any] | None) -> str:
    """Wrong passwords are counted under this, so that another case of the name gives no more tries."""
    return str((credentials or request.POST).get("username") or "").casefold()
