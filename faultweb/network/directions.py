"""Where to go on a stored line."""

from collections.abc import Mapping
from typing import Any

from faultweb.network.models import Line
from locator.line import directions


def where_to_go(line: Line, location: Mapping[str, Any] | None) -> dict[str, Any]:
    """A result's `location` on the line's present towers and switches. See `locator.line.directions`."""
    return directions(line.to_locator(), location)
