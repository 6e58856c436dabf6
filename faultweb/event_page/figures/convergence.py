"""Each method's distance against time."""

from itertools import cycle

from faultweb.event_page.evidence import Evidence
from faultweb.event_page.figures.along_line import answer_shapes, level, line_axis, padded
from faultweb.event_page.figures.common import (
    ACCENT,
    SEQUENCE_COLOURS,
    WINDOW_SOFT,
    Figure,
    Trace,
    axis,
    curve,
    end_colour,
    figure,
    label,
    vertical_band,
)
from faultweb.event_page.tables.convergence import ConvergenceTable, MethodSeries

MARKERS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "cross", "x")
ROWS_AROUND = 6


def convergence_figure(evidence: Evidence, table: ConvergenceTable) -> Figure:
    times = [row.time_ms for row in table.rows]
    colours = cycle([*map(end_colour, range(3)), *SEQUENCE_COLOURS.values()])
    traces = [
        trace
        for series, marker in zip(table.series, cycle(MARKERS))
        for trace in _traces(
            table, series, SEQUENCE_COLOURS.get(series.sequence or "") or next(colours), marker
        )
    ]
    used = [index for index, row in enumerate(table.rows) if row.weight > 0]
    row_ms = 250 / evidence.line.frequency_hz
    window = padded([times[index] or 0.0 for index in used] or [0.0], 0, row_ms / 2)
    return figure(
        traces,
        height=400,
        legend={"tracegroupgap": 0},
        hovermode="x unified",
        xaxis=axis("ms from inception", range=padded(window, 0, ROWS_AROUND * row_ms), hoverformat=".1f"),
        yaxis=line_axis(evidence, range=_distance_range(evidence, table, used)),
        shapes=[vertical_band(window[0], window[1], WINDOW_SOFT), *map(level, answer_shapes(evidence))],
        annotations=[label(sum(window) / 2, 1, "Fault window", ACCENT, yref="paper", yanchor="top")],
    )


def _traces(table: ConvergenceTable, series: MethodSeries, colour: str, marker: str) -> list[Trace]:
    """Every row faintly, and over it the rows that count."""
    every = curve(
        [row.time_ms for row in table.rows],
        series.distances,
        series.short_label,
        colour,
        mode="lines+markers",
        marker={"symbol": marker, "size": 6},
        customdata=[row.row for row in table.rows],
        hovertemplate=f"%{{y}} {table.unit} in row %{{customdata}}",
        legendgroup=series.label,
    )
    counted = [y if row.weight else None for y, row in zip(every["y"], table.rows, strict=True)]
    return [
        every | {"opacity": 0.3, "showlegend": False},
        every | {"y": counted, "hovertemplate": None, "hoverinfo": "skip"},
    ]


def _distance_range(evidence: Evidence, table: ConvergenceTable, used: list[int]) -> list[float]:
    """Rows outside the fault swing wildly, so the fault window alone sets the scale."""
    ruler = evidence.ruler
    counted = [series for series in table.series if series.weighted is not None] or table.series
    shown = [value for series in counted for index in used if (value := series.distances[index]) is not None]
    if evidence.location:
        shown += ruler.interval(evidence.location)
    return padded(shown or [0, ruler.reach], 0.5, ruler.reach / 100)
