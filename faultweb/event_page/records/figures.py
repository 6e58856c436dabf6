"""The plots of the record page and of the circuit choice. Times are milliseconds from the first sample."""

from typing import Any

import numpy as np

from faultweb.event_page.figures import common
from faultweb.event_page.figures.common import Figure, Trace
from faultweb.event_page.records.channels import Panel
from locator.records import Circuit, DigitalChannel, Floats, Record, peak_rows, rows_between, spans_on

POINTS = 2_000
SMALL_POINTS = 500
MOST_PULSES = 400
PANEL_HEIGHT = 190
SMALL_HEIGHT = 190
DIGITAL_ROW_HEIGHT = 18
# The same on every plot, so that their times line up down the page.
MARGIN = {"l": 78, "r": 12, "t": 26, "b": 24, "autoexpand": False}
# Plotly would reset one plot alone, to the stretch that it was last fetched for.
CONFIG = {"doubleClick": False, "modeBarButtons": [["zoom2d", "pan2d", "toImage"]]}
LABEL_LENGTH = 11
PHASE_COLOURS = [common.PHASE_COLOURS[phase] for phase in "ABC"]
OTHER_COLOURS = [common.PHASE_COLOURS["N"], *map(common.end_colour, range(3))]

Window = tuple[float, float]


def analog_figure(record: Record, panel: Panel, window_s: Window) -> Figure:
    rows = rows_between(record.time, *window_s)
    colours = PHASE_COLOURS if panel.three_phase else OTHER_COLOURS
    curves = [
        _curve(record.time[rows] + channel.skew_s, channel.values[rows], channel.name, colour, POINTS)
        for channel, colour in zip(panel.channels, colours, strict=False)
    ]
    y_axis = common.axis(panel.channels[0].unit, fixedrange=True, automargin=False, exponentformat="SI")
    layout = _layout(record, window_s) | {"yaxis": y_axis, "showlegend": True, "hovermode": "x unified"}
    return common.figure(curves, PANEL_HEIGHT, **layout) | {"config": CONFIG}


def digital_height(channels: list[DigitalChannel]) -> int:
    return 56 + len(channels) * DIGITAL_ROW_HEIGHT * (1 if _names_fit_margin(channels) else 2)


def _names_fit_margin(channels: list[DigitalChannel]) -> bool:
    return all(len(channel.name) <= LABEL_LENGTH for channel in channels)


def digital_figure(record: Record, channels: list[DigitalChannel], window_s: Window) -> Figure:
    rows = rows_between(record.time, *window_s)
    bars = [
        _bars(spans_on(record.time[rows], c.values[rows], MOST_PULSES), n, c) for n, c in enumerate(channels)
    ]
    in_margin = _names_fit_margin(channels)
    y_axis = {
        "tickvals": list(range(len(channels))),
        "ticktext": [f"{common.plain(channel.name)} " if in_margin else "" for channel in channels],
        "range": [len(channels) - 0.4, -0.8],
        "fixedrange": True,
        "zeroline": False,
        "automargin": False,
    }
    above_bar: dict[str, Any] = {"xref": "paper", "xanchor": "left", "yanchor": "bottom", "yshift": 4}
    labels = [] if in_margin else [common.label(0, n, c.name, **above_bar) for n, c in enumerate(channels)]
    layout = _layout(record, window_s) | {"yaxis": y_axis, "showlegend": False, "annotations": labels}
    return common.figure(bars, digital_height(channels), **layout) | {"config": CONFIG}


def circuit_figure(circuit: Circuit, window_s: Window, largest_a: float) -> Figure:
    """Currents above voltages, small. Circuits side by side share a scale, so the faulted one stands out."""
    rows = rows_between(circuit.time_s, *window_s)
    curves = []
    for values, scale, y_axis in ((circuit.currents_a, 1, "y"), (circuit.voltages_v, 1e-3, "y2")):
        for phase, row, colour in zip("ABC", [] if values is None else values, PHASE_COLOURS, strict=False):
            curve = _curve(circuit.time_s[rows], row[rows] * scale, phase, colour, SMALL_POINTS)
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


def _curve(time_s: Floats, values: Floats, name: str, colour: str, points: int) -> Trace:
    known = ~np.isnan(values)
    if known.any() and not (known[1:] & known[:-1]).any():
        # A channel that is sampled more slowly than the rest has a gap after every value.
        time_s, values = time_s[known], values[known]
    rows = peak_rows(values, points)
    curve = common.curve([], values[rows], name, colour)
    curve["x"] = np.round(time_s[rows] * 1e3, 7).tolist()
    curve["line"]["width"] = 1.2
    if len(values) < 120:
        curve |= {"mode": "lines+markers", "marker": {"size": 4}}
    return curve


def _bars(spans_s: Floats, row: int, channel: DigitalChannel) -> Trace:
    """Markers at the ends keep a pulse in sight that is narrower than a pixel."""
    times = np.column_stack([spans_s * 1e3, np.full(len(spans_s), np.nan)]).ravel()
    return common.curve(times, np.full(len(times), row), channel.name, common.ACCENT) | {
        "mode": "lines+markers",
        "line": {"color": common.ACCENT, "width": 8},
        "marker": {"symbol": "line-ns", "size": 8, "line": {"color": common.ACCENT, "width": 1.5}},
        "hovertemplate": "%{x}",
    }


def _layout(record: Record, window_s: Window) -> dict[str, Any]:
    x_axis = {
        "range": [edge * 1e3 for edge in window_s],
        "ticksuffix": " ms",
        "automargin": False,
        "zeroline": False,
    }
    trigger = common.vertical_line(record.trigger_s * 1e3, common.MUTED, "dash")
    return {"xaxis": x_axis, "margin": MARGIN, "shapes": [trigger] if record.trigger_s else []}
