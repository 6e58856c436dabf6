"""Towers, switches and fault indicators: from sheets, GeoJSON and KML to places on a line, and back."""

from locator.line.routes.coordinates import parse_position
from locator.line.routes.files import marker_rows, markers_of_lines, read_route
from locator.line.routes.placing import Placed, RouteOptions, place_sites
from locator.line.routes.sites import Site, SiteList

__all__ = [
    "Placed",
    "RouteOptions",
    "Site",
    "SiteList",
    "marker_rows",
    "markers_of_lines",
    "parse_position",
    "place_sites",
    "read_route",
]
