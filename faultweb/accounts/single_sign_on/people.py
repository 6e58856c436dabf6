"""From the provider's claims to an account here.

An account is found by issuer and subject alone. Names and mail addresses can be changed or given out again at
the provider, so they never open an account that exists.
"""

import logging
import re

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction

from faultweb.accounts.models import Role, User
from faultweb.accounts.single_sign_on.provider import Claims, SignInRefused, groups_in
from faultweb.accounts.users import end_access, save_user

logger = logging.getLogger(__name__)

EVERYONE = "*"
COPIED = {"first_name": "given_name", "last_name": "family_name", "email": "email"}


def role_of(claims: Claims) -> str | None:
    """The highest that any of the person's groups gives."""
    groups = {EVERYONE, *(groups_in(claims) or ())}
    return next((r for r in reversed(Role.values) if groups & {*settings.FAULTWEB_OIDC_GROUPS[r]}), None)


def account_for(claims: Claims, joining: User | None = None) -> User:
    """Made or brought up to date. `joining` is a local account that is to sign in this way from now on."""
    identity = {"sso_issuer": settings.FAULTWEB_OIDC_ISSUER, "sso_subject": str(claims["sub"])}
    known, role = User.objects.filter(**identity).first(), role_of(claims)
    if role is None:
        if known:
            end_access(known, None)
        raise SignInRefused(_why_no_role(claims))
    if known and joining:
        raise SignInRefused(f"That company account signs in as {known.username} already.")
    user = known or joining or User(username=_free_name(claims))
    if not user.is_active:
        raise SignInRefused(f"The account {user.username} is switched off. Ask an administrator.")
    details = {field: _text(claims[claim])[:150] for field, claim in COPIED.items() if claim in claims}
    for field, value in (identity | details | {"role": role}).items():
        setattr(user, field, value)
    if not known:
        user.set_unusable_password()
    try:
        with transaction.atomic():
            return save_user(user, by=joining)
    except ValidationError as error:
        raise SignInRefused(" ".join(error.messages)) from error
    except IntegrityError as error:
        raise SignInRefused("You were signing in elsewhere at the same instant. Try again.") from error


def _text(claim: object) -> str:
    return "".join(filter(str.isprintable, claim)).strip() if isinstance(claim, str) else ""


def _free_name(claims: Claims) -> str:
    given = _text(claims.get("preferred_username")) or _text(claims.get("email")) or str(claims["sub"])
    name = re.sub(r"[^\w.@+-]+", "_", given)[:150]
    if User.objects.named(name):
        raise SignInRefused(
            f"There is an account named {name} already. If it is yours, sign in with its password and choose "
            "Use company sign-in under Profile. If not, ask an administrator to rename it."
        )
    return name


def _why_no_role(claims: Claims) -> str:
    if groups_in(claims) is None:
        logger.warning(
            "The provider sent no %r claim, only %r.", settings.FAULTWEB_OIDC_GROUPS_CLAIM, sorted(claims)
        )
        return "The company's sign-in did not say which groups you are in. Ask an administrator."
    return "None of your groups has a role in Faultweb. Ask an administrator."
