"""Distances between nearby positions on the WGS 84 ellipsoid."""

import math
from typing import NamedTuple

EQUATORIAL_RADIUS_M = 6_378_137.0
ECCENTRICITY_SQUARED = 6.694_379_990_14e-3


class Position(NamedTuple):
    """Degrees north and east."""

    latitude: float
    longitude: float


def metres_per_degree(latitude: float) -> tuple[float, float]:
    """Northward and eastward, from the ellipsoid's two radii of curvature."""
    w = math.sqrt(1 - ECCENTRICITY_SQUARED * math.sin(math.radians(latitude)) ** 2)
    meridian = EQUATORIAL_RADIUS_M * (1 - ECCENTRICITY_SQUARED) / w**3
    parallel = EQUATORIAL_RADIUS_M / w * math.cos(math.radians(latitude))
    return math.radians(meridian), math.radians(parallel)


def degrees_east(start: float, end: float) -> float:
    """The short way round, also across the date line."""
    return (end - start + 180) % 360 - 180


def distance_m(a: Position, b: Position) -> float:
    """On the plane that touches the ellipsoid midway, which suits spans and not continents."""
    north, east = metres_per_degree((a.latitude + b.latitude) / 2)
    return math.hypot((b.latitude - a.latitude) * north, degrees_east(a.longitude, b.longitude) * east)


def between(a: Position, b: Position, share: float) -> Position:
    """To about a centimetre."""
    longitude = a.longitude + share * degrees_east(a.longitude, b.longitude)
    latitude = a.latitude + share * (b.latitude - a.latitude)
    return Position(round(latitude, 7), round(degrees_east(0, longitude), 7))
