"""Time zone names."""

from collections.abc import Callable
from functools import cache
from zoneinfo import available_timezones

from django.core.exceptions import ValidationError


@cache
def zone_names() -> tuple[str, ...]:
    return tuple(sorted(available_timezones() - {"localtime", "Factory"}))


def zone_choices(if_empty: str) -> Callable[[], list[tuple[str, str]]]:
    """For a form field. It is lazy, since listing the zones reads hundreds of files."""
    return lambda: [("", if_empty), *((name, name) for name in zone_names())]


def validate_zone(name: str) -> None:
    if name not in zone_names():
        raise ValidationError(f"{name!r} is not a time zone. Use a name such as America/Chicago.")
