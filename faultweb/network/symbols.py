"""The symbols of the one-line diagram, as SVG paths in pixels round the place that they mark."""

from typing import NamedTuple

_CROSS = "M-7-7L7 7M-7 7L7-7"


def _circle(x: int, radius: float) -> str:
    return f"M{x - radius} 0a{radius} {radius} 0 1 0 {2 * radius} 0a{radius} {radius} 0 1 0 {-2 * radius} 0"


def _source(x: int) -> str:
    return f"{_circle(x, 7)}M{x - 4} 0q2-5 4 0t4 0"


def _shunt(x: int) -> str:
    return f"M{x} 0v4m-3 0h6v6h-6zm3 6v3m-5 0h10"


def _series(x: int) -> str:
    return f"M{x - 2}-7h4v14h-4z"


OUTLINES = {
    "terminal": "M0-13V13",
    "node": _circle(0, 3.5),
    "tower": "M0 3v4",
    "switch": "M-4.5-4.5h9v9h-9z",
    "indicator": "M-5-10h10l-5 8z",
    "fault": _CROSS,
    "alternative": _CROSS,
    "finding": "M0-8l7 8l-7 8l-7-8z",
    "beyond-start": "M-5 20h-13m5-5l-5 5l5 5",
    "beyond-end": "M5 20h13m-5-5l5 5l-5 5",
    "source-start": _source(-11),
    "source-end": _source(11),
    "shunt-start": _shunt(11),
    "shunt-end": _shunt(-11),
    "series-start": _series(23),
    "series-end": _series(-23),
}


class Shape(NamedTuple):
    """A symbol at `x`, `y`; or, where `y_end` is given, a stroke from there to `x_end`, `y_end`."""

    kind: str
    x: float
    y: int
    title: str = ""
    x_end: float = 0.0
    y_end: int = 0

    @property
    def outline(self) -> str:
        return OUTLINES[self.kind]


# Each is placed to sit in the middle of its box in the caption.
KEY = (
    Shape("finding", 13, 7, "found by the crew"),
    Shape("cable", 0, 7, "cable", y_end=7),
    Shape("coupled", 0, 7, "parallel circuit", y_end=7),
    Shape("switch", 13, 7, "switch"),
    Shape("indicator", 13, 13, "fault indicator"),
    Shape("source-start", 24, 7, "source"),
    Shape("shunt-start", 2, 0, "shunt lump"),
    Shape("series-start", -10, 7, "series lump"),
)
