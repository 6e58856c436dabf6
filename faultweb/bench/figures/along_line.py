"""What the figures that have the line as their x axis share."""

from typing import Any

from faultweb.bench.evidence import Evidence
from faultweb.bench.figures.common import Trace, axis, vertical_band, vertical_line


def line_axis(evidence: Evidence, **options: Any) -> dict[str, Any]:
    return axis(f"Distance, {evidence.ruler.title}", hoverformat=f".{evidence.ruler.decimals}f", **options)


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
