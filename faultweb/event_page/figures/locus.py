"""One end's apparent impedance in the R-X plane, with the line drawn on it."""

import math

from faultweb.event_page.evidence import Evidence
from faultweb.event_page.figures.along_line import padded, terminal_colour
from faultweb.event_page.figures.common import FAULT, MUTED, TEXT, Figure, Trace, axis, curve, figure, plain
from faultweb.event_page.tables.locus import EndLocus, LocusTable, NamedImpedance

HOVER = "%{x:.4~r} + j%{y:.4~r} Ω"


def locus_figure(evidence: Evidence, table: LocusTable, end: EndLocus) -> Figure:
    used = [index for index, row in enumerate(table.rows) if row.weight > 0]
    colour = terminal_colour(evidence, end.terminal)
    traces = [
        *(_line(path, first=not index) for index, path in enumerate(end.line_paths)),
        _rows(table, end, _until_clearing(evidence, table, end), "Until clearing", MUTED, 4),
        _rows(table, end, used, "Fault window", colour, 8),
    ]
    if end.fault:
        marker = {"symbol": "circle-open", "size": 16, "color": FAULT, "line": {"width": 2}}
        look: Trace = {"mode": "markers", "marker": marker, "hovertemplate": HOVER}
        traces.append(curve([end.fault.r_ohm], [end.fault.x_ohm], "The answer", FAULT, **look))
    r_range, x_range = _ranges(end, used)
    return figure(
        traces,
        height=420,
        hovermode="closest",
        xaxis=axis("R, primary Ω", range=r_range),
        yaxis=axis("X, primary Ω", range=x_range, scaleanchor="x"),
    )


def _until_clearing(evidence: Evidence, table: LocusTable, end: EndLocus) -> list[int]:
    """Once the breaker is open, the impedance is noise over noise."""
    windows = evidence.main_windows(end.terminal)
    clearing_s = (windows and windows.clearing_s) or math.inf
    times_s = evidence.data.ends[end.terminal].time_s
    return [index for index, row in enumerate(table.rows) if row.weight or times_s[index] <= clearing_s]


def _line(path: list[NamedImpedance], *, first: bool) -> Trace:
    trace = curve([node.r_ohm for node in path], [node.x_ohm for node in path], "The line", TEXT)
    return trace | {
        "mode": "lines+markers+text",
        "line": {"color": TEXT, "width": 2.5},
        "marker": {"symbol": "square", "size": 7},
        "text": [plain(node.name) + " " for node in path],
        "textposition": "middle left",
        "legendgroup": "line",
        "showlegend": first,
        "hovertemplate": "%{text}" + HOVER,
    }


def _rows(table: LocusTable, end: EndLocus, indices: list[int], name: str, colour: str, size: int) -> Trace:
    trace = curve(
        [end.r_ohm[index] for index in indices], [end.x_ohm[index] for index in indices], name, colour
    )
    return trace | {
        "mode": "lines+markers",
        "line": {"color": colour, "width": 0.8},
        "marker": {"size": size},
        "customdata": [table.rows[index].row for index in indices],
        "hovertemplate": "Row %{customdata}: " + HOVER,
    }


def _ranges(end: EndLocus, used: list[int]) -> tuple[list[float], list[float]]:
    """The line and the fault window. Load lies far outside, and would shrink both to a dot."""
    nodes = [node for path in end.line_paths for node in path]
    r_ohm = [node.r_ohm for node in nodes] + [end.r_ohm[index] for index in used]
    x_ohm = [node.x_ohm for node in nodes] + [end.x_ohm[index] for index in used]
    room = 0.2 * max(abs(node.x_ohm or 0.0) for node in nodes)
    r_range, x_range = (padded((ohm or 0.0 for ohm in values), 0.1, room) for values in (r_ohm, x_ohm))
    return r_range, x_range
