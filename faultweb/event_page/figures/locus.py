"""One end's apparent impedance in the R-X plane, with the line drawn on it."""

from faultweb.event_page.evidence import Evidence
from faultweb.event_page.figures.along_line import padded, terminal_colour
from faultweb.event_page.figures.common import (
    ACCENT,
    FAULT,
    MUTED,
    TEXT,
    Figure,
    Trace,
    axis,
    curve,
    figure,
    plain,
)
from faultweb.event_page.tables.locus import (
    EndLocus,
    LocusTable,
    NamedImpedance,
    ZoneOnLocus,
    rows_until_clearing,
)
from faultweb.ui.numbers import fixed

ZONE_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
HOVER = "%{x:.4~r} + j%{y:.4~r} Ω"


def locus_figure(evidence: Evidence, table: LocusTable, end: EndLocus) -> Figure:
    used = [index for index, row in enumerate(table.rows) if row.weight > 0]
    colour = terminal_colour(evidence, end.terminal)
    traces = [
        *(trace for number, zone in enumerate(end.zones) for trace in _zone(zone, end, table, number)),
        *(_line(path, first=not index) for index, path in enumerate(end.line_paths)),
        _rows(table, end, rows_until_clearing(evidence, end.terminal), "Until clearing", MUTED, 4),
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


def _zone(zone: ZoneOnLocus, end: EndLocus, table: LocusTable, number: int) -> list[Trace]:
    """Its outline, and a mark where the locus entered it."""
    group = {"legendgroup": f"zone {number}"}
    outline = curve(
        zone.r_ohm, zone.x_ohm, zone.name, ACCENT, ZONE_DASHES[number % len(ZONE_DASHES)], **group
    )
    outline["line"]["width"], outline["hoverinfo"] = 1.1, "name"
    if zone.entered_row is None:
        return [outline]
    index = zone.entered_row - table.rows[0].row
    look: Trace = {
        "mode": "markers",
        "marker": {"symbol": "diamond-open", "size": 11, "color": ACCENT},
        "showlegend": False,
        "hovertemplate": f"Inside by {fixed(zone.entered_ms, 0)} ms",
    }
    return [outline, curve([end.r_ohm[index]], [end.x_ohm[index]], zone.name, ACCENT, **look, **group)]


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
    """The line, the zones and the fault window. Load lies far outside, and would shrink them to a dot."""
    nodes = [node for path in end.line_paths for node in path]
    r_ohm = [node.r_ohm for node in nodes] + [end.r_ohm[index] for index in used]
    x_ohm = [node.x_ohm for node in nodes] + [end.x_ohm[index] for index in used]
    for zone in end.zones:
        r_ohm, x_ohm = r_ohm + zone.r_ohm, x_ohm + zone.x_ohm
    room = 0.2 * max(abs(node.x_ohm or 0.0) for node in nodes)
    r_range, x_range = (padded((ohm or 0.0 for ohm in values), 0.1, room) for values in (r_ohm, x_ohm))
    return r_range, x_range
