"""`{% load pickers %}`: a picker for a form that is written out by hand."""

from collections.abc import Iterable
from typing import Any

from django import template

from faultweb.network.pickers import Picker

register = template.Library()


@register.simple_tag(takes_context=True)
def picker(
    context: template.Context,
    source: str,
    name: str,
    value: Any = None,
    blank: str | None = "Choose",
    likely: Iterable[Any] = (),
    **attrs: Any,
) -> str:
    """Such as `{% picker "terminals" "terminal" required=True aria_label="Terminal" %}`."""
    widget = Picker(source, blank, likely or ())
    # A page may have one picker a row, and they share one query.
    listed: dict[Any, Any] = context.render_context.dicts[0]
    if (key := f"picker of {source}") not in listed:
        listed[key] = widget.first_few
    widget.first_few = listed[key]
    return widget.render(name, value, {key.replace("_", "-"): each for key, each in attrs.items()})
