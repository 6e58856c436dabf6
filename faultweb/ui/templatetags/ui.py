"""Template tags that give every page the same look: `{% load ui %}`."""

import html
import json
from datetime import datetime
from typing import Any

from django import template
from django.urls import NoReverseMatch, reverse
from django.utils import timezone
from django.utils.html import format_html, format_html_join
from django.utils.safestring import mark_safe
from django.utils.text import capfirst

from faultweb.ui import numbers

register = template.Library()
register.filter("fixed", numbers.fixed)
register.filter("signed", numbers.signed)
register.filter("significant", numbers.significant)
register.filter("quantity", numbers.quantity)
register.filter("duration", numbers.duration)


@register.filter
def phases(fault_type: str | None) -> str:
    """A fault type such as "BCG", each letter in its phase's colour."""
    if not fault_type:
        return numbers.MISSING
    letters = format_html_join(
        "", '<span class="phase-{}">{}</span>', ((letter.lower(), letter) for letter in fault_type)
    )
    return format_html('<span class="phases">{}</span>', letters)


@register.filter
def when(moment: datetime | None, precision: str = "s") -> str:
    """A moment in the viewer's time zone, which is named; `|when:"ms"` adds the milliseconds."""
    if not moment:
        return numbers.MISSING
    local = timezone.localtime(moment) if timezone.is_aware(moment) else moment
    fraction = f".{local.microsecond // 1000:03d}" if precision == "ms" else ""
    text = f"{local:%Y-%m-%d %H:%M:%S}{fraction} {local:%Z}".strip()
    return format_html('<time class="num" datetime="{}">{}</time>', local.isoformat(), text)


@register.filter
def as_sentence(cause: object) -> str:
    """An error's text, which is written to follow a colon, made to stand alone."""
    text = capfirst(str(cause))
    return text if not text or text.endswith((".", "?")) else f"{text}."


@register.filter
def numbered(name: str, number: int) -> str:
    """An id for one of several like elements."""
    return f"{name}-{number}"


@register.simple_tag(takes_context=True)
def nav_link(context: template.Context, url_name: str, label: str) -> str:
    try:
        url = reverse(url_name)
    except NoReverseMatch:
        return ""
    path = getattr(context.get("request"), "path", "")
    if path == url or (url != "/" and path.startswith(url) and path[len(url) :][:1].isdigit()):
        return format_html('<a href="{}" aria-current="page">{}</a>', url, label)
    return format_html('<a href="{}">{}</a>', url, label)


@register.simple_tag
def plot(figure: dict[str, Any] | None, element_id: str, label: str, static: bool = False) -> str:
    """A figure that travels inside the page. Its room is kept, so nothing jumps when it is drawn.

    It is in a template element, since htmx drops script elements from what it swaps in.
    """
    if not figure:
        return ""
    return format_html(
        '<div class="plot" id="{0}" data-plot="{0}-figure" role="group" aria-label="{1}"'
        ' style="min-height: {2}px"{3}></div><template id="{0}-figure">{4}</template>',
        element_id,
        label,
        figure.get("layout", {}).get("height", 320),
        " data-plot-static" if static else "",
        mark_safe(html.escape(json.dumps(figure, separators=(",", ":")), quote=False)),
    )
