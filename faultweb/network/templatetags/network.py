"""Drawings of a line for any page. Each takes a stored line, the library's line, or a line file."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from django import template
from django.conf import settings

from faultweb.network.diagram import Place, draw
from faultweb.network.models import Line
from faultweb.network.sketch import sketch
from locator.line import Line as LocatorLine
from locator.line.geojson import route_geojson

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
) -> dict[str, Any]:
    """The one-line diagram, with a result's `location` and `alternatives` and the crew's finding."""
    return {"diagram": draw(_model(line), location, alternatives or (), finding)}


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
