"""What the figures that show distance share."""

from collections.abc import Iterable
from typing import Any

from faultweb.event_page.evidence import Evidence
from faultweb.event_page.figures.common import TEXT, Trace, axis, end_colour, vertical_band, vertical_line


def line_axis(evidence: Evidence, **options: Any) -> dict[str, Any]:
    ruler = evidence.ruler
    return axis(ruler.title, hoverformat=f".{evidence.decimals}f", zeroline=False, **options)


def terminal_colour(evidence: Evidence, terminal: str | None) -> str:
    names = evidence.line.terminal_names
    return end_colour(names.index(terminal)) if terminal in names else TEXT


def answer_shapes(evidence: Evidence) -> list[Trace]:
    """The answer as a line, and its interval as a band."""
    ruler, location = evidence.ruler, evidence.location
    if location is None or (distance := ruler.place(location)) is None:
        return []
    return [vertical_band(*ruler.interval(location)), vertical_line(distance)]


def level(shape: Trace) -> Trace:
    """The same shape for a figure that has distance on its y axis."""
    rest = {key: value for key, value in shape.items() if key != "yref"}
    return rest | {"xref": "paper", "x0": 0, "x1": 1, "y0": shape["x0"], "y1": shape["x1"]}


def padded(values: Iterable[float], share: float, least: float) -> list[float]:
    """An axis range that holds the values, with room on both sides."""
    listed = list(values)
    room = max((max(listed) - min(listed)) * share, least)
    return [min(listed) - room, max(listed) + room]
