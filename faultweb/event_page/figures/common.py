"""What all figures share. Colours are the style sheet's tokens, so they follow the theme."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Figure = dict[str, Any]
Trace = dict[str, Any]
Values = ArrayLike | Sequence[float | None]

PHASE_COLOURS = {
    "A": "var(--phase-a)",
    "B": "var(--phase-b)",
    "C": "var(--phase-c)",
    "N": "var(--phase-n)",
}
SEQUENCE_COLOURS = {
    "zero": "var(--seq-zero)",
    "positive": "var(--seq-positive)",
    "negative": "var(--seq-negative)",
}
FAULT = "var(--fault)"
FAULT_SOFT = "var(--fault-soft)"
WINDOW_SOFT = "var(--window-soft)"
ACCENT = "var(--accent)"
TEXT = "var(--text)"
MUTED = "var(--muted)"
DASHES = ("solid", "dash", "dot")
SYMBOLS = ("circle", "square", "diamond")


def end_colour(index: int) -> str:
    """The colour of a line's terminal, by its place in the line's list."""
    return f"var(--end-{index % 3 + 1})"


def plain(text: object) -> str:
    """Users' text for a label. Plotly reads HTML there, and `%{...}` in hover templates."""
    return html.escape(str(text), quote=False).replace("%{", "&#37;{")


def series(values: Values, digits: int = 6) -> list[float | None]:
    """Values for JSON: short, and null (a gap in the curve) where they are not finite."""
    flat = np.asarray(values, dtype=float).ravel().tolist()
    return [float(f"{value:.{digits}g}") if value - value == 0 else None for value in flat]


def axis(title: str, **options: Any) -> dict[str, Any]:
    return {"title": {"text": plain(title)}, **options}


def curve(x: Values, y: Values, name: str, colour: str, dash: str = "solid", **options: Any) -> Trace:
    return {
        "type": "scatter",
        "mode": "lines",
        "x": series(x, 9),
        "y": series(y),
        "name": plain(name),
        "line": {"color": colour, "width": 1.6, "dash": dash},
        **options,
    }


def vertical_line(x: float, colour: str = FAULT, dash: str = "solid", **options: Any) -> Trace:
    """A layout shape across the plot's whole height."""
    line = {"color": colour, "width": 1.3, "dash": dash}
    span = {"x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1}
    return {"type": "line", **span, "line": line, **options}


def vertical_band(low: float, high: float, colour: str = FAULT_SOFT, **options: Any) -> Trace:
    """A layout shape that shades from `low` to `high`."""
    span = {"x0": low, "x1": high, "yref": "paper", "y0": 0, "y1": 1}
    look = {"fillcolor": colour, "line": {"width": 0}, "layer": "below"}
    return {"type": "rect", **span, **look, **options}


def label(x: float, y: float, text: str, colour: str = MUTED, **options: Any) -> Trace:
    """A layout annotation."""
    font = {"color": colour, "size": 11}
    return {"x": x, "y": y, "text": plain(text), "showarrow": False, "font": font, **options}


def figure(data: list[Trace], height: int = 320, **layout: Any) -> Figure:
    return {"data": data, "layout": {"height": height, **layout}}
