"""`{% load change_log %}`: a change as a short list of what differs."""

import json
from typing import Any

from django import template

from faultweb.accounts.audit import Difference, differences
from faultweb.accounts.models import Change

register = template.Library()

SHOWN_DIFFERENCES = 200
OPEN_DIFFERENCES = 5


@register.filter
def subject(change: Change) -> str:
    """Such as "Line: Center-Jamestown", but "Event 4" where the label names its own kind."""
    if change.label.lower().startswith(change.kind):
        return change.label
    return f"{change.kind.capitalize()}: {change.label}"


@register.inclusion_tag("accounts/_differences.html")
def what_changed(change: Change) -> dict[str, Any]:
    return list_differences(list(differences(change.before, change.after)), most_unfolded=OPEN_DIFFERENCES)


@register.inclusion_tag("accounts/_differences.html")
def list_differences(found: list[Difference], most_unfolded: int = SHOWN_DIFFERENCES) -> dict[str, Any]:
    rows = [
        (each.field.replace("_", " "), _text(each.before), _text(each.after))
        for each in found[:SHOWN_DIFFERENCES]
    ]
    return {
        "rows": [row for row in rows if row[1] or row[2]],
        "count": len(found),
        "left_out": len(found) - len(rows),
        "folded": len(rows) > most_unfolded,
    }


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return ", ".join(value)
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
