"""Numbers of the studies in words: `{% load studies %}`."""

import math
from collections.abc import Mapping
from typing import Any

from django import template

from faultweb.ui import numbers
from locator.methods import METHOD_LABELS

register = template.Library()
register.filter("signed", numbers.signed)


@register.filter
def ohms(z: complex | None) -> str:
    """To four digits in the larger part, and as many decimals in the other."""
    if not z:
        return numbers.MISSING
    decimals = 3 - math.floor(math.log10(max(abs(z.real), abs(z.imag))))
    return numbers.rectangular(complex(round(z.real, decimals), round(z.imag, decimals)))


@register.filter
def item(mapping: Mapping[str, Any] | None, key: str) -> Any:
    return (mapping or {}).get(key)


@register.filter
def method_label(method: str) -> str:
    return METHOD_LABELS.get(method, method)


@register.simple_tag
def off_by(factor: float | None, deviation: float | None = None) -> str:
    """A factor of 0.95 with a deviation of 0.02 reads "-5.0 ± 4.0%": twice the deviation, as elsewhere."""
    if not isinstance(factor, float):
        return numbers.MISSING
    margin = f" ± {numbers.fixed(200 * deviation, 1)}" if deviation else ""
    return f"{numbers.signed(100 * (factor - 1), 1)}{margin}%"
