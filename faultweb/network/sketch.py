"""A map of the faulted stretch that needs no script, for paper."""

import math
from dataclasses import dataclass
from typing import Any

from locator.line import METRES_PER_UNIT, degrees_east, metres_per_degree

WIDTH_PX, HEIGHT_PX = 640, 260
MARGIN_PX = 46
LEAST_EXTENT_M = 600.0
LABEL_GAP_PX = 46


@dataclass(frozen=True)
class Projection:
    """North up, and true to scale round its centre."""

    longitude: float
    latitude: float
    pixels_per_m: float = 1.0

    def offset(self, coordinates: list[float]) -> tuple[float, float]:
        north, east = metres_per_degree(self.latitude)
        x, y = degrees_east(self.longitude, coordinates[0]) * east, (self.latitude - coordinates[1]) * north
        return x * self.pixels_per_m, y * self.pixels_per_m

    def pixel(self, coordinates: list[float]) -> tuple[float, float]:
        x, y = self.offset(coordinates)
        return round(WIDTH_PX / 2 + x, 1), round(HEIGHT_PX / 2 + y, 1)


def sketch(features: list[dict[str, Any]], unit: str) -> dict[str, Any]:
    """What the template draws, framed on the stretch or, with no fault, on the whole route."""
    focus = [feature for feature in features if _kind(feature) in ("interval", "fault", "patrol")]
    projection = _frame([point for feature in focus or features for point in _points(feature)])
    paths, spots = [], []
    for feature in features:
        pixels = [projection.pixel(point) for point in _points(feature)]
        if feature["geometry"]["type"] == "LineString":
            paths.append({"kind": _kind(feature), "outline": "M" + "L".join(f"{x} {y}" for x, y in pixels)})
        elif _in_frame(*pixels[0]) and (focus or _kind(feature) != "tower"):
            spots.append({"kind": _kind(feature), "name": feature["properties"]["name"], "at": pixels[0]})
    return {"paths": paths, "spots": spots, "labels": _labels(spots), "scale": _scale(projection, unit)}


def _in_frame(x: float, y: float) -> bool:
    return 0 < x < WIDTH_PX and 0 < y < HEIGHT_PX


def _kind(feature: dict[str, Any]) -> str:
    return "patrol" if feature["properties"].get("patrol") else feature["properties"]["kind"]


def _points(feature: dict[str, Any]) -> list[list[float]]:
    geometry = feature["geometry"]
    return [geometry["coordinates"]] if geometry["type"] == "Point" else geometry["coordinates"]


def _frame(points: list[list[float]]) -> Projection:
    easts = [points[0][0] + degrees_east(points[0][0], point[0]) for point in points]
    norths = [point[1] for point in points]
    centre = Projection((min(easts) + max(easts)) / 2, (min(norths) + max(norths)) / 2)
    half_width_m, half_height_m = (
        max(abs(size), LEAST_EXTENT_M / 2) for size in centre.offset([max(easts), max(norths)])
    )
    scale = min((WIDTH_PX / 2 - MARGIN_PX) / half_width_m, (HEIGHT_PX / 2 - MARGIN_PX) / half_height_m)
    return Projection(centre.longitude, centre.latitude, scale)


def _labels(spots: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """As many as fit, beginning with the ends of the patrol."""
    patrolled = [spot for spot in spots if spot["kind"] == "patrol"]
    named = [spot for spot in spots if spot["kind"] in ("terminal", "switch")]
    labels: list[dict[str, Any]] = []
    for spot in patrolled[:1] + patrolled[-1:] + named + patrolled:
        if all(math.dist(spot["at"], label["at"]) > LABEL_GAP_PX for label in labels):
            labels.append(spot)
    return labels


def _scale(projection: Projection, unit: str) -> dict[str, Any]:
    pixels_per_unit = projection.pixels_per_m * METRES_PER_UNIT[unit]
    longest = 140 / pixels_per_unit
    decade = 10 ** math.floor(math.log10(longest))
    length = max(step * decade for step in (1, 2, 5) if step * decade <= longest)
    return {"text": f"{length:g} {unit}", "pixels": round(length * pixels_per_unit, 1)}
