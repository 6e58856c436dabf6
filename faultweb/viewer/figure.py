"""A view as one Plotly figure: a lane under a lane, the digitals beneath, and one time axis."""

from base64 import b64encode
from typing import Any

import numpy as np

from faultweb.event_page.figures import common
from faultweb.event_page.figures.common import Figure, Trace
from faultweb.viewer.scenes import Source
from faultweb.viewer.tables import MOST_PULSES, POINTS
from faultweb.viewer.view import Shown, View
from locator.records import Floats

# In pixels. The cursors, the windows' handles and the values beside the plot are laid out by them.
LANE, LANES_AT_LEAST, TITLE, HANDLES, DIGITAL = 104, 320, 18, 18, 18
MARGIN = {"l": 56, "r": 8, "t": 22, "b": 28, "autoexpand": False}
CONFIG = {"doubleClick": False, "displayModeBar": False}
# This much more than the window is sent on each side, so that a pan has something to show at once.
SPARE = 0.25
SPARSE_POINTS = 130
OTHER_COLOURS = [*map(common.end_colour, range(3)), common.PHASE_COLOURS["N"]]


def colour_of(phase: str, number: int) -> str:
    return common.PHASE_COLOURS.get(phase) or OTHER_COLOURS[number % len(OTHER_COLOURS)]


def lane_px(view: View) -> int:
    """With its title. A few lanes share more room."""
    return max(LANE, LANES_AT_LEAST // max(len(view.lanes), 1))


def gaps_above(view: View) -> list[int]:
    """The room over each lane: for its title, and over a record's first for the names of its windows."""
    sources = [shown.source for shown in view.lanes]
    return [
        TITLE + HANDLES * (source is not before and _has_windows(view, source))
        for before, source in zip([None, *sources], sources, strict=False)
    ]


def _has_windows(view: View, source: Source | None) -> bool:
    return bool("event" in view.scene.subject and source and source.windows and source.windows.fault_s)


def viewer_figure(view: View) -> Figure:
    start_s, end_s = view.window_s
    sent_s = start_s - SPARE * (end_s - start_s), end_s + SPARE * (end_s - start_s)
    gaps = gaps_above(view)
    digitals_px = TITLE + DIGITAL * len(view.digitals) if view.digitals else 0
    whole_px = max(sum(gaps) + (lane_px(view) - TITLE) * len(gaps) + digitals_px, TITLE)
    layout: dict[str, Any] = {"annotations": [], "shapes": [_zero_line(view)]}
    data: list[Trace] = []
    extents_px: dict[str, list[int]] = {}
    bottom_px = 0
    for number, (shown, gap_px) in enumerate(zip(view.lanes, gaps, strict=True), 1):
        top_px, bottom_px = bottom_px + gap_px, bottom_px + gap_px + lane_px(view) - TITLE
        domain = [1 - bottom_px / whole_px, 1 - top_px / whole_px]
        data += _lane(shown, number, domain, view.window_s, sent_s, layout)
        if shown.source and _has_windows(view, shown.source):
            extents_px.setdefault(shown.source.key, [top_px - TITLE, 0])[1] = bottom_px
    if view.digitals:
        data += _digitals(view, len(gaps) + 1, (digitals_px - TITLE) / whole_px, sent_s, layout)
    windows = [
        _windows(source, extents_px[source.key], whole_px, layout)
        for source in view.scene.sources
        if source.key in extents_px
    ]
    layout["xaxis"] = {
        "range": [start_s * 1e3, end_s * 1e3],
        "anchor": "free",
        "position": 0,
        "ticksuffix": " ms",
        "automargin": False,
        "zeroline": False,
    }
    height = whole_px + MARGIN["t"] + MARGIN["b"]
    figure = common.figure(data, height, margin=MARGIN, showlegend=False, hovermode=False, **layout)
    return figure | {"config": CONFIG, "windows": windows}


def _axis_names(number: int) -> tuple[str, str]:
    return (f"y{number}", f"yaxis{number}") if number > 1 else ("y", "yaxis")


def _lane(
    shown: Shown,
    number: int,
    domain: list[float],
    window_s: tuple[float, float],
    sent_s: tuple[float, float],
    layout: dict[str, Any],
) -> list[Trace]:
    y_axis, y_key = _axis_names(number)
    traces, seen = [], [0.0]
    for index, (curve, divisor) in enumerate(zip(shown.curves, shown.divisors, strict=True)):
        time_s, values = curve.between(*sent_s, POINTS)
        values, colour = values / divisor, colour_of(curve.phase, index)
        traces.append(_trace(time_s, values, curve.name, colour, y_axis))
        inside = np.flatnonzero((time_s >= window_s[0]) & (time_s <= window_s[1]) & np.isfinite(values))
        if len(inside):
            seen += [values[inside].min(), values[inside].max()]
        if len(inside) and len(shown.curves) > 1:
            # So that colour alone need not tell the curves apart, each is named at a peak of its own.
            own = np.array_split(inside, 3 * len(shown.curves))[index] if len(inside) > 60 else inside
            peak = own[values[own].argmax()]
            place = float(time_s[peak] * 1e3), float(values[peak])
            name = curve.phase or curve.name[:12]
            layout["annotations"].append(common.label(*place, name, colour, yref=y_axis, xanchor="left"))
    room = 0.08 * (max(seen) - min(seen)) or 1.0
    layout[y_key] = {
        "domain": domain,
        "range": [min(seen) - room, max(seen) + room],
        "fixedrange": True,
        "automargin": False,
        "exponentformat": "SI",
        "nticks": 5,
    }
    layout["annotations"].append(_title(shown.title + f" ({shown.unit})" * bool(shown.unit), domain[1]))
    return traces


def _trace(time_s: Floats, values: Floats, name: str, colour: str, y_axis: str) -> Trace:
    trace = common.curve([], [], name, colour, yaxis=y_axis)
    trace |= {"x": _packed(time_s * 1e3, "f8"), "y": _packed(values, "f4")}
    trace["line"]["width"] = 1.2
    if len(values) < SPARSE_POINTS:
        trace["line"] |= {"shape": "spline", "smoothing": 1.3}
        trace |= {"mode": "lines+markers", "marker": {"size": 3.5}}
    return trace


def _packed(values: Floats, dtype: str) -> dict[str, str]:
    """As Plotly takes a typed array. Writing the numbers out would be most of what a zoom costs."""
    with np.errstate(over="ignore"):
        return {"dtype": dtype, "bdata": b64encode(values.astype(f"<{dtype}").tobytes()).decode()}


def _title(text: str, top: float) -> Trace:
    return common.label(
        0, top, text, common.TEXT, xref="paper", yref="paper", xanchor="left", yanchor="bottom"
    )


def _digitals(
    view: View, number: int, top: float, sent_s: tuple[float, float], layout: dict[str, Any]
) -> list[Trace]:
    y_axis, y_key = _axis_names(number)
    layout[y_key] = {
        "domain": [0, top],
        "range": [len(view.digitals), 0],
        "fixedrange": True,
        "visible": False,
    }
    layout["annotations"].append(_title("Digitals: a bar while on", top))
    traces = []
    for row, (name, each) in enumerate(view.digitals):
        spans_ms = np.clip(each.between(*sent_s, MOST_PULSES), *sent_s) * 1e3
        times_ms = np.column_stack([spans_ms, np.full(len(spans_ms), np.nan)]).ravel()
        # Markers at the ends keep a pulse in sight that is narrower than a pixel.
        traces.append(
            common.curve(times_ms, np.full(len(times_ms), row + 0.82), name, common.ACCENT, yaxis=y_axis)
            | {
                "mode": "lines+markers",
                "line": {"color": common.ACCENT, "width": 5},
                "marker": {"symbol": "line-ns", "size": 7, "line": {"color": common.ACCENT, "width": 1.5}},
            }
        )
        place: dict[str, Any] = {"xref": "paper", "xanchor": "left", "yref": y_axis, "borderpad": 0}
        layout["annotations"].append(common.label(0, row + 0.36, name, **place))
    return traces


def _zero_line(view: View) -> Trace:
    """The inception, or a lone record's trigger."""
    at_ms = 0.0 if view.scene.is_aligned else view.scene.sources[0].track.record.trigger_s * 1e3
    return common.vertical_line(at_ms, common.MUTED, "dot")


def _windows(source: Source, extent_px: list[int], whole_px: int, layout: dict[str, Any]) -> dict[str, Any]:
    """Shades the record's windows, and says where their handles go."""
    assert source.windows
    track, (top, bottom) = source.track, (1 - px / whole_px for px in extent_px)
    for name, span_s, colour, shade in (
        ("Prefault", source.windows.prefault_s, common.ACCENT, common.WINDOW_SOFT),
        ("Fault", source.windows.fault_s, common.FAULT, common.FAULT_SOFT),
    ):
        if span_s:
            low, high = ((edge_s - track.origin_s) * 1e3 for edge_s in span_s)
            layout["shapes"].append(common.vertical_band(low, high, shade, y0=bottom, y1=top))
            layout["annotations"].append(
                common.label((low + high) / 2, top, name, colour, yref="paper", yanchor="bottom")
            )
    return {
        "terminal": source.terminal,
        "originMs": track.origin_s * 1e3,
        "lengthMs": track.record.duration_s * 1e3,
        "rowMs": 250 / track.frequency_hz,
        "top": MARGIN["t"] + extent_px[0] - HANDLES,
        "height": extent_px[1] - extent_px[0] + HANDLES,
    }
