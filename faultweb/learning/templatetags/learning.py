"""Learnt values with their units: `{% load learning %}`."""

from django import template

from faultweb.studies.templatetags.studies import ohms
from faultweb.ui import numbers

register = template.Library()


@register.filter
def unit_of(constant: str) -> str:
    return "µS" if constant.startswith("b") else "Ω"


@register.filter
def as_constant(value: float, constant: str) -> str:
    return numbers.significant(value * (1e6 if constant.startswith("b") else 1), 4)


@register.filter
def as_ohms(parts: dict[str, float] | None) -> str:
    return ohms(complex(parts["r"], parts["x"]) if parts else None)
