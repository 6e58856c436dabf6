"""`{% load change_log %}`: a change as a short list of what differs."""

from decimal import Decimal
from typing import Any

from django import template

from faultweb.accounts.audit import Difference, differences, kind_names
from faultweb.accounts.models import Change
from faultweb.ui.words import key_words, path_words

register = template.Library()

SHOWN_DIFFERENCES = 200
OPEN_DIFFERENCES = 5
# Their values are codes. Any other text is a user's, and stays as it was typed.
CODED = {"workflow", "status", "alarms", "verdict", "computed", "kind", "method", "sequence", "fault_side"}


@register.filter
def subject(change: Change) -> str:
    """Such as "Line: Center-Jamestown", but "Event 4" where the label names its own kind."""
    kind = kind_names().get(change.kind, change.kind.capitalize())
    return change.label if change.label.lower().startswith(kind.lower()) else f"{kind}: {change.label}"


@register.inclusion_tag("accounts/_differences.html")
def what_changed(change: Change) -> dict[str, Any]:
    return list_differences(list(differences(change.before, change.after)), most_unfolded=OPEN_DIFFERENCES)


@register.inclusion_tag("accounts/_differences.html")
def list_differences(found: list[Difference], most_unfolded: int = SHOWN_DIFFERENCES) -> dict[str, Any]:
    rows = [
        (path_words(each.field), _text(each.field, each.before), _text(each.field, each.after))
        for each in found[:SHOWN_DIFFERENCES]
    ]
    return {
        "rows": [row for row in rows if row[1] or row[2]],
        "count": len(found),
        "left_out": len(found) - len(rows),
        "folded": len(rows) > most_unfolded,
    }


def _text(field: str, value: Any) -> str:
    key = field.rpartition(" ")[2]
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        # Eight digits keep a coordinate, and drop what arithmetic left behind.
        return f"{Decimal(f'{round(value, 12):z.8g}'):f}"
    if isinstance(value, list):
        return (" to " if key == "section" else ", ").join(_text(field, item) for item in value)
    if isinstance(value, dict):
        return ", ".join(f"{key_words(name)} {_text(name, each)}" for name, each in value.items())
    return str(value).replace("_", " ") if key in CODED else str(value)
