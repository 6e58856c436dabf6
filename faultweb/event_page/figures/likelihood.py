"""The likelihood along the line, above a row for each method."""

from typing import NamedTuple

from faultweb.event_page.evidence import Evidence
from faultweb.event_page.figures.along_line import answer_shapes, line_axis, padded, terminal_colour
from faultweb.event_page.figures.common import (
    FAULT,
    FAULT_SOFT,
    MUTED,
    SYMBOLS,
    Figure,
    Trace,
    curve,
    figure,
    label,
    plain,
    vertical_line,
)
from faultweb.event_page.tables.likelihood import LikelihoodTable, SectionLikelihood
from faultweb.event_page.tables.methods import MethodsTable, answer_place

CURVE_PX, LANE_PX, MARGINS_PX = 120, 21, 76


class Mark(NamedTuple):
    lane: str
    terminal: str | None
    distance: float
    branch: str = ""
    """Named where it is not the answer's."""


def likelihood_figure(
    evidence: Evidence, likelihood: LikelihoodTable, methods: MethodsTable
) -> Figure | None:
    marks = _marks(methods)
    if not marks and not likelihood.sections:
        return None
    lanes = list(dict.fromkeys(mark.lane for mark in marks))
    curve_px, lanes_px = CURVE_PX if likelihood.sections else 0, LANE_PX * max(len(lanes), 1)
    split = lanes_px / (lanes_px + curve_px)
    terminals = dict.fromkeys(mark.terminal for mark in marks)
    ends = {name: evidence.ruler.node(name) for name in evidence.line.terminal_names}
    span = next(iter(views(evidence, methods).values()))
    return figure(
        [
            *(_density(section, evidence.ruler.forks) for section in likelihood.sections),
            *(_dots(evidence, marks, lanes, terminal) for terminal in terminals),
        ],
        height=curve_px + lanes_px + MARGINS_PX,
        margin={"l": 8, "r": 12, "t": 32, "b": 44},
        hovermode="closest",
        showlegend=True,
        legend={"font": {"size": 11}},
        xaxis=line_axis(evidence, range=span),
        yaxis={
            "domain": [0, split],
            "range": [len(lanes) - 0.5, -0.8],
            "tickvals": list(range(len(lanes))),
            "ticktext": [plain(lane) for lane in lanes],
            "fixedrange": True,
            "zeroline": False,
        },
        yaxis2={"domain": [min(split, 0.99), 1], "visible": False, "rangemode": "tozero", "fixedrange": True},
        shapes=[*answer_shapes(evidence), *(vertical_line(at, MUTED, "dot") for at in ends.values())],
        annotations=[
            label(at, 1, name, yref="paper", yanchor="top", xanchor="right" if at else "left")
            for name, at in ends.items()
        ],
    )


def views(evidence: Evidence, methods: MethodsTable) -> dict[str, list[float]]:
    """Ranges of the distance axis that are worth a button. The plot opens at the first."""
    reach, answer = evidence.ruler.reach, methods.answer
    places = [answer, *(answer_place(evidence, other) for other in evidence.result.alternatives)]
    limits = [limit for place in places if place for limit in (place.low, place.high)]
    distances = [*limits, *(mark.distance for mark in _marks(methods))] or [0, reach]
    ranges = {"Every method": padded(distances, 0.12, reach / 1000)}
    whole = {"The whole line": padded([0, reach], 0.02, 0)}
    if answer is None:
        return whole | ranges
    return ranges | {"The interval": padded([answer.low, answer.high], 0.75, reach / 100_000)} | whole


def _marks(methods: MethodsTable) -> list[Mark]:
    marks = [
        Mark(
            row.short_label,
            row.terminal,
            row.distance,
            " to ".join(row.section or ()) if row.on_other_branch else "",
        )
        for row in methods.located
        if row.distance is not None
    ]
    relays = [relay for relay in methods.relays if relay.distance is not None]
    return marks + [Mark("The relay's own", relay.terminal, relay.distance or 0.0) for relay in relays]


def _density(section: SectionLikelihood, forks: bool) -> Trace:
    name = f"Likelihood on {' to '.join(section.section)}" if forks else "Likelihood"
    look: Trace = {"fill": "tozeroy", "fillcolor": FAULT_SOFT, "yaxis": "y2", "showlegend": False}
    hover = f"{plain(name)} at %{{x}}<extra></extra>"
    return curve(section.distance, section.density, name, FAULT, hovertemplate=hover, **look)


def _dots(evidence: Evidence, marks: list[Mark], lanes: list[str], terminal: str | None) -> Trace:
    own, names = [mark for mark in marks if mark.terminal == terminal], evidence.line.terminal_names
    symbol = SYMBOLS[names.index(terminal) % len(SYMBOLS)] if terminal in names else "hexagram"
    return {
        "type": "scatter",
        "mode": "markers",
        "name": plain(terminal or ("Both ends" if len(names) == 2 else "Every end")),
        "x": [mark.distance for mark in own],
        "y": [lanes.index(mark.lane) for mark in own],
        "text": [plain(mark.lane + (f", on {mark.branch}" if mark.branch else "")) for mark in own],
        "hovertemplate": f"%{{text}}: %{{x}} {evidence.ruler.unit}",
        "marker": {
            "color": terminal_colour(evidence, terminal),
            "size": 9 if terminal else 11,
            "symbol": [f"{symbol}-open" if mark.branch else symbol for mark in own],
        },
    }
