"""A phasor diagram: voltages solid and currents dashed, each to its own scale."""

from typing import NamedTuple

from faultweb.event_page.figures.common import PHASE_COLOURS, SEQUENCE_COLOURS, Figure, Trace, figure
from faultweb.event_page.tables.common import PolarValue
from faultweb.ui.numbers import fixed, quantity

COLOURS = PHASE_COLOURS | SEQUENCE_COLOURS
CURRENT_REACH = 0.7
"""The longest current is drawn shorter than the longest voltage, so that their labels stay apart."""
SHORTEST_LABELLED = 0.12


class Diagram(NamedTuple):
    title: str
    figure: Figure
    scale: str


def phasor_diagram(title: str, voltages: list[PolarValue], currents: list[PolarValue]) -> Diagram:
    most_v, most_a = (max(value.magnitude or 0.0 for value in values) for values in (voltages, currents))
    traces = [
        *(_arrow("V", "V", value, most_v, "solid") for value in voltages if value.magnitude),
        *(_arrow("I", "A", value, most_a / CURRENT_REACH, "dot") for value in currents if value.magnitude),
    ]
    polar = {
        "radialaxis": {
            "range": [0, 1.32],
            "tickvals": [CURRENT_REACH, 1],
            "showticklabels": False,
            "ticks": "",
        }
        | {"showline": False},
        "angularaxis": {"dtick": 30, "showticklabels": False, "ticks": "", "showline": False},
    }
    margin = dict.fromkeys("lrtb", 4)
    drawn = figure(traces, height=230, polar=polar, showlegend=False, margin=margin, dragmode=False)
    scale = f"Rings: {quantity(most_v, 'V')}, {quantity(most_a, 'A')}"
    return Diagram(title, drawn | {"config": {"displayModeBar": False}}, scale)


def _arrow(letter: str, unit: str, value: PolarValue, full_scale: float, dash: str) -> Trace:
    """From the origin to the tip; a third, unmarked point beyond the tip carries the label."""
    name, colour, length = letter + value.mark, COLOURS[value.name], (value.magnitude or 0.0) / full_scale
    reading = f"{quantity(value.magnitude, unit, 4)} ∠ {fixed(value.angle_deg, 1)}°"
    shown = length >= SHORTEST_LABELLED
    return {
        "type": "scatterpolar",
        "mode": "lines+markers+text",
        "name": name,
        "r": [0, length, None, length + 0.15],
        "theta": [value.angle_deg] * 4,
        "text": ["", "", "", name if shown else ""],
        "textfont": {"color": colour, "size": 11},
        "line": {"color": colour, "width": 2 if dash == "solid" else 1.6, "dash": dash},
        "marker": {"symbol": "arrow", "angleref": "previous", "size": [0, 10 if shown else 5, 0, 0]}
        | {"color": colour, "opacity": 1, "line": {"width": 0}},
        "hovertemplate": f"{name} {reading}<extra></extra>",
    }
