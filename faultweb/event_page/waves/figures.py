"""The fronts, the reflections and the lattice."""

from faultweb.event_page.figures.common import (
    ACCENT,
    FAULT,
    MUTED,
    PHASE_COLOURS,
    TEXT,
    Figure,
    Trace,
    axis,
    curve,
    figure,
    label,
    plain,
    vertical_line,
)
from faultweb.event_page.waves.tables import WaveEnd, WaveLattice

ROLE_NAMES = {
    "first": "First front",
    "fault": "From the fault",
    "far": "From the far end",
    "round_trip": "Round trip",
}
ROLE_SYMBOLS = {"first": "circle", "fault": "triangle-up", "far": "triangle-down", "round_trip": "diamond"}
PHASE_DASHES = {"A": "solid", "B": "dash", "C": "dashdot"}
# Fixed, so that the page can lay the picks' handles over the plot.
MARGIN = {"l": 58, "r": 14, "t": 26, "b": 42}
BELOW = {"orientation": "h", "y": -0.27, "yanchor": "top", "x": 0}


def front_figure(end: WaveEnd) -> Figure:
    times_us = end.front.times_us(end.front_us)
    if len(end.front.rows) == 3:
        data = [
            curve(times_us, row, phase, PHASE_COLOURS[phase], PHASE_DASHES[phase])
            for phase, row in zip("ABC", end.front.rows, strict=True)
        ]
    else:
        data = [curve(times_us, end.front.rows[0], end.channels[0], ACCENT)]
    largest = max((abs(value) for row in end.front.rows for value in row), default=1.0)
    slope = [largest * value for value in end.slope.rows[0]]
    data.append(curve(end.slope.times_us(end.front_us), slope, "Slope", MUTED, "dot", hoverinfo="skip"))
    marks = [("first", end.front_us)]
    return _with_picks(data, marks, "µs from the record's start", f"Change, {end.unit}", times_us)


def reflections_figure(end: WaveEnd) -> Figure | None:
    if end.aftermath is None:
        return None
    times_us = end.aftermath.times_us()
    data = [curve(times_us, end.aftermath.rows[0], "Slope", TEXT)]
    data[0]["line"]["width"] = 1
    data.append(
        {
            "type": "scatter",
            "mode": "markers",
            "name": "Echoes found",
            "x": [echo.delay_us for echo in end.echoes],
            "y": [max(-1, min(echo.size, 1)) for echo in end.echoes],
            "marker": {"color": ACCENT, "size": 6, "symbol": "circle-open"},
        }
    )
    marks = [(each.role, each.delay_us) for each in end.reflections]
    drawn = _with_picks(data, marks, "µs after the first front", "Share of the first front", times_us)
    drawn["layout"]["yaxis"]["range"] = [-1.05, 1.05]
    return drawn


def _with_picks(
    data: list[Trace], marks: list[tuple[str, float]], x_title: str, y_title: str, times_us: list[float]
) -> Figure:
    names = [
        label(
            at_us, 0, ROLE_NAMES[role], FAULT, yref="paper", yanchor="bottom", xanchor="right", textangle=-90
        )
        for role, at_us in marks
    ]
    return figure(
        data,
        height=270,
        margin=MARGIN | {"b": 84, "autoexpand": False},
        legend=BELOW,
        xaxis=axis(x_title, range=[times_us[0], times_us[-1]], automargin=False, hoverformat=".3f"),
        yaxis=axis(y_title, automargin=False),
        shapes=[vertical_line(at_us) for _, at_us in marks],
        annotations=names,
    )


def lattice_figure(lattice: WaveLattice, unit: str) -> Figure:
    data: list[Trace] = []
    for ray in lattice.rays:
        upright = ray.size > 0
        name = "As the first wave" if upright else "Inverted"
        first = all(each["name"] != name for each in data)
        options = {"legendgroup": name, "showlegend": first, "hoverinfo": "skip"}
        data.append(
            curve(ray.distances, ray.times_us, name, ACCENT, "solid" if upright else "dash", **options)
        )
        data[-1] |= {"opacity": 0.35 + 0.65 * min(abs(ray.size), 1)}
    for role, name in ROLE_NAMES.items():
        if arrivals := [each for each in lattice.arrivals if each.role == role]:
            data.append(
                {
                    "type": "scatter",
                    "mode": "markers",
                    "name": name,
                    "x": [0 if each.terminal == lattice.start else lattice.length for each in arrivals],
                    "y": [each.time_us for each in arrivals],
                    "text": [plain(each.terminal) for each in arrivals],
                    "hovertemplate": "%{text}: %{y:.3f} µs",
                    "marker": {"color": FAULT, "size": 10, "symbol": ROLE_SYMBOLS[role]},
                    "cliponaxis": False,
                }
            )
    earliest_us = min([0.0, *(each.time_us for each in lattice.arrivals)])
    places = [(0.0, lattice.start, "left"), (lattice.length, lattice.end, "right")]
    return figure(
        data,
        height=420,
        margin=MARGIN | {"r": 20},
        legend=BELOW | {"y": -0.16},
        xaxis=axis(f"{unit} from {lattice.start}", range=[0, lattice.length], showgrid=False),
        yaxis=axis("µs from the launch", range=[lattice.until_us, earliest_us]),
        shapes=[vertical_line(at, MUTED) for at, _, _ in places]
        + ([] if lattice.fault is None else [vertical_line(lattice.fault, dash="dot")]),
        annotations=[
            label(at, 1, name, TEXT, yref="paper", yanchor="bottom", xanchor=side)
            for at, name, side in places
        ],
    )
