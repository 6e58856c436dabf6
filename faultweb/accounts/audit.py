"""The change log: who changed what, when, from what and to what."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from django.apps import apps
from django.contrib.auth.models import AnonymousUser
from django.db.models import Model, QuerySet
from django.utils.text import capfirst

from faultweb.accounts.models import Change, User
from faultweb.prepared import insert

# What only administrators read: these entries name accounts, mail addresses and private hosts.
ADMINISTRATIVE_KINDS = ("user", "token", "webhook", "subscription", "allowednetwork")


def log_change(
    user: User | AnonymousUser | None,
    obj: Model,
    action: str,
    before: Any = None,
    after: Any = None,
) -> Change:
    """Call it in the change's own transaction, and before a delete, while `obj` has its id.

    `user` is None for what Faultweb does by itself. `before` and `after` are JSON values.
    """
    author = user if isinstance(user, User) else None
    change = Change(
        user=author,
        user_name=author.username if author else "",
        kind=_kind(obj),
        object_id=str(obj.pk),
        label=str(obj)[:255],
        action=action[:100],
        before=before,
        after=after,
    )
    insert(change)
    return change


def changes_to(obj: Model) -> QuerySet[Change]:
    return Change.objects.filter(kind=_kind(obj), object_id=str(obj.pk))


def changes_seen_by(user: User) -> QuerySet[Change]:
    changes = Change.objects.all()
    return changes if user.can_administer else changes.exclude(kind__in=ADMINISTRATIVE_KINDS)


@cache
def kind_names() -> dict[str, str]:
    """What people call each kind of thing."""
    return {
        str(model._meta.model_name): capfirst(str(model._meta.verbose_name)) for model in apps.get_models()
    }


def _kind(obj: Model) -> str:
    return str(obj._meta.model_name)


@dataclass(frozen=True)
class Difference:
    field: str
    before: Any
    after: Any


def differences(before: Any, after: Any, field: str = "") -> Iterator[Difference]:
    """The values that differ between two JSON documents, named like `sections 2 x1`."""
    if before == after:
        return
    old, new = _parts(before), _parts(after)
    if old is None or new is None:
        yield Difference(field, before, after)
        return
    for key in old | new:
        yield from differences(old.get(key), new.get(key), f"{field} {key}".strip())


def _parts(value: Any) -> dict[str, Any] | None:
    """A container's members by name, or None for a value that is shown whole."""
    if value is None:
        return {}
    if isinstance(value, dict):
        return value
    if isinstance(value, list) and all(isinstance(item, dict) for item in value):
        # By name where possible, so that one inserted tower doesn't shift all the others.
        named = {str(item.get("name")): item for item in value if "name" in item}
        if len(named) == len(value):
            return named
        return {str(number): item for number, item in enumerate(value, 1)}
    return None
