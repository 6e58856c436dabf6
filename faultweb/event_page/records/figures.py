"""The small plots by which a circuit is chosen. Times are milliseconds from the first sample."""

import numpy as np

from faultweb.event_page.figures import common
from faultweb.event_page.figures.common import Figure, Trace
from locator.records import Circuit, Floats, peak_rows, rows_between

SMALL_POINTS = 500
SMALL_HEIGHT = 190
PHASE_COLOURS = [common.PHASE_COLOURS[phase] for phase in "ABC"]

Window = tuple[float, float]


def circuit_figure(circuit: Circuit, window_s: Window, largest_a: float) -> Figure:
    """Currents above voltages, small. Circuits side by side share a scale, so the faulted one stands out."""
    rows = rows_between(circuit.time_s, *window_s)
    curves = []
    for values, scale, y_axis in ((circuit.currents_a, 1, "y"), (circuit.voltages_v, 1e-3, "y2")):
        for phase, row, colour in zip("ABC", [] if values is None else values, PHASE_COLOURS, strict=False):
            curve = _curve(circuit.time_s[rows], row[rows] * scale, phase, colour)
            curves.append(curve | {"yaxis": y_axis})
    return common.figure(
        curves,
        SMALL_HEIGHT,
        xaxis={"anchor": "y2", "ticksuffix": " ms", "nticks": 4},
        yaxis=common.axis(
            "A",
            domain=[0.54, 1],
            nticks=4,
            exponentformat="SI",
            autorangeoptions={"include": [-largest_a, largest_a]},
        ),
        yaxis2=common.axis("kV", domain=[0, 0.46], nticks=4),
        margin={"l": 48, "r": 4, "t": 4, "b": 22},
        showlegend=False,
    )


def _curve(time_s: Floats, values: Floats, name: str, colour: str) -> Trace:
    rows = peak_rows(values, SMALL_POINTS)
    curve = common.curve(np.round(time_s[rows] * 1e3, 7), values[rows], name, colour)
    curve["line"]["width"] = 1.2
    return curve
