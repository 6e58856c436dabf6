"""The four roles, and the decorator that holds a page to one of them."""

from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeVar, cast

from django.core.exceptions import PermissionDenied
from django.db import models
from django.http import HttpRequest
from django.http.response import HttpResponseBase

if TYPE_CHECKING:
    from faultweb.accounts.models import User

View = TypeVar("View", bound=Callable[..., HttpResponseBase])


class Role(models.TextChoices):
    """In rising order: each role may do all that the ones before it may."""

    VIEWER = "viewer"
    DISPATCHER = "dispatcher"
    ENGINEER = "engineer"
    ADMINISTRATOR = "administrator"


def rank(role: str) -> int:
    return Role.values.index(role)


def roles_up_to(role: str) -> list[str]:
    return Role.values[: rank(role) + 1]


def refusal(role: str) -> str:
    return f"This needs the {role} role."


def check_role(request: HttpRequest, role: str) -> None:
    """For a view whose methods need different roles."""
    if not (request.user.is_authenticated and request.user.has_role(role)):
        raise PermissionDenied(refusal(role))


def user_of(request: HttpRequest) -> "User":
    """The signed-in user, for views that strangers never reach."""
    return cast("User", request.user)


def require_role(role: str) -> Callable[[View], View]:
    """Answer 403 to a user below `role`. The middleware has already sent strangers to sign in."""

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
            check_role(request, role)
            return view(request, *args, **kwargs)

        return cast(View, guarded)

    return decorate
