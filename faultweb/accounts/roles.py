"""Holding a page to one of the four roles."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.http.response import HttpResponseBase

from faultweb.accounts.models import Role, User, rank

__all__ = ["Role", "check_role", "refusal", "require_role", "roles_up_to", "user_of"]

View = TypeVar("View", bound=Callable[..., HttpResponseBase])


def roles_up_to(role: str) -> list[str]:
    return Role.values[: rank(role) + 1]


def refusal(role: str) -> str:
    return f"This needs the {role} role."


def check_role(request: HttpRequest, role: str) -> None:
    """For a view whose methods need different roles."""
    if not (request.user.is_authenticated and request.user.has_role(role)):
        raise PermissionDenied(refusal(role))


def user_of(request: HttpRequest) -> User:
    """The signed-in user, for views that need a sign-in."""
    return cast(User, request.user)


def require_role(role: str) -> Callable[[View], View]:
    """Answer 403 to a user below `role`. The middleware has already sent anonymous visitors to sign in."""

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
            check_role(request, role)
            return view(request, *args, **kwargs)

        return cast(View, guarded)

    return decorate
