"""`{% load network %}`. Each drawing takes a stored line, the library's line, or a line file."""

import cmath
import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

from django import template
from django.conf import settings
from django.urls import reverse

from faultweb.accounts.models import User
from faultweb.network.diagram import Place, draw
from faultweb.network.grid_plan import Step
from faultweb.network.models import Line, Station
from faultweb.network.services import name_when_restored
from faultweb.network.sketch import sketch
from faultweb.ui.numbers import MISSING
from locator.line import MARKER_KEYS, route_geojson
from locator.line import Line as LocatorLine

register = template.Library()

AnyLine = Line | LocatorLine | Mapping[str, Any]


def _model(line: AnyLine) -> LocatorLine:
    if isinstance(line, Line):
        return line.to_locator()
    return line if isinstance(line, LocatorLine) else LocatorLine.from_dict(line)


@register.inclusion_tag("network/_diagram.html")
def line_diagram(
    line: AnyLine,
    location: Place | None = None,
    alternatives: Sequence[Place] | None = None,
    finding: Place | None = None,
    beyond: str | None = None,
    interval_label: str = "",
) -> dict[str, Any]:
    """The one-line diagram, with a result's `location` and `alternatives` and the crew's finding."""
    diagram = draw(_model(line), location, alternatives or (), finding, beyond)
    diagram.interval_label = interval_label or diagram.interval_label
    return {"diagram": diagram}


@register.inclusion_tag("network/_map.html")
def line_map(line: AnyLine, location: Place | None = None) -> dict[str, Any]:
    """The live map. It is left out where no tower has coordinates."""
    model = _model(line)
    features = route_geojson(model, location)["features"]
    return {
        "name": model.name,
        "unit": model.length_unit,
        "features": json.dumps(features, separators=(",", ":")) if features else "",
        "tile_url": settings.FAULTWEB_TILE_URL,
        "tile_attribution": settings.FAULTWEB_TILE_ATTRIBUTION,
    }


@register.inclusion_tag("network/_sketch.html")
def route_sketch(line: AnyLine, location: Place | None = None) -> dict[str, Any]:
    """The map for paper. It is left out where no tower has coordinates."""
    model = _model(line)
    features = route_geojson(model, location)["features"]
    return sketch(features, model.length_unit) if features else {}


@register.simple_tag
def line_tabs(line: Line) -> list[tuple[str, str]]:
    return [
        ("Overview", line.get_absolute_url()),
        *((key.title(), reverse("network:markers", args=[line.pk, key])) for key in MARKER_KEYS),
        ("Couplings", reverse("network:couplings", args=[line.pk])),
        ("Map", reverse("network:map", args=[line.pk])),
        ("Learning", reverse("learning:line", args=[line.pk])),
        ("History", reverse("network:history", args=[line.pk])),
    ]


register.filter(name_when_restored)


@register.filter
def open_to(line: Line, user: User) -> bool:
    """Whether the user may change the line."""
    return user.can_engineer and not line.archived_at


@register.filter
def rectangular(value: complex, unit: str = "") -> str:
    """Ohms or siemens as "5.12 + j70.11". Zero means that it is not given."""
    if not value:
        return MISSING
    value *= 1e6 if unit == "µS" else 1
    return f"{value.real:.6g} {'−' if value.imag < 0 else '+'} j{abs(value.imag):.6g} {unit}".strip()


@register.filter
def polar(value: complex) -> str:
    return f"{abs(value):.5g} ∠ {math.degrees(cmath.phase(value)):.1f}°"


@register.filter
def micro(value: float) -> str:
    return f"{value * 1e6:.6g}" if value else MISSING


@register.filter
def ohms(values: Mapping[str, float] | None, sequence: int) -> str:
    """A source's or a tie's impedance in one sequence."""
    return rectangular(
        complex(*(float(f"{(values or {}).get(f'{part}{sequence}', 0):.4g}") for part in "rx"))
    )


@register.filter
def position(station: Station) -> str:
    return MISSING if station.latitude is None else f"{station.latitude:.4f}, {station.longitude:.4f}"


@register.filter
def outline(step: Step) -> str:
    """A few figures by which to check a part that an import adds."""
    part = step.document
    if step.kind == "line":
        totals = {
            key: sum(each[key] for each in part["sections"]) for key in ("length", "r1", "x1", "r0", "x0")
        }
        length = (
            f"{totals['length']:g} {part['length_unit']}{' (estimated)' * part.get('length_is_estimated', 0)}"
        )
        return f"{part['voltage_kv']:g} kV, {length}, Z1 {ohms(totals, 1)} Ω, Z0 {ohms(totals, 0)} Ω"
    if step.kind == "station":
        return (
            f"Source Z1 {ohms(part['source'], 1)} Ω, Z0 {ohms(part['source'], 0)} Ω"
            if "source" in part
            else ""
        )
    if step.kind == "coupling":
        return f"Z0m {rectangular(complex(part.get('r0m', 0), part['x0m']), 'Ω')}"
    return " to ".join(part["stations"])
