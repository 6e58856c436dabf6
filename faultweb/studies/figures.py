"""The nomograph as a Plotly figure."""

from itertools import groupby

from faultweb.event_page.figures import common
from faultweb.event_page.figures.common import Figure, Trace
from locator.studies import Nomograph, NomographRow

COLOURS = ("var(--end-1)", "var(--end-2)", "var(--end-3)", "var(--seq-negative)", "var(--seq-positive)")
DASHES = ("solid", "dash", "dashdot", "longdash")
MOST_NODE_LABELS = 14
MOST_TOWER_TICKS = 12


def nomograph_figure(nomograph: Nomograph) -> Figure:
    unit, relay = nomograph.line.length_unit, nomograph.relay
    sections = [list(rows) for _, rows in groupby(nomograph.rows, lambda row: row.point.section)]
    farthest = max(row.from_relay for row in nomograph.rows)
    kinds = list(dict.fromkeys([*nomograph.fault_types, *(point.fault_type for point in nomograph.outside)]))
    data = [
        common.curve([0, farthest], [0, relay.length], "Uniform line", common.MUTED, "dot", hoverinfo="skip")
    ]
    for index, kind in enumerate(kinds):
        colour = COLOURS[index % len(COLOURS)]
        if kind in nomograph.fault_types:
            data.append(_curve(sections, kind, colour, DASHES[index % len(DASHES)]))
        if points := [point for point in nomograph.outside if point.fault_type == kind]:
            places, readings = [p.from_relay for p in points], [p.reading for p in points]
            marker = {"color": colour, "size": 8, "symbol": common.SYMBOLS[index % len(common.SYMBOLS)]}
            data.append(
                common.curve(
                    places, readings, f"{kind}, outside study", colour, mode="markers", marker=marker
                )
            )
    fine = {"minor": {"showgrid": True, "gridcolor": "var(--grid)"}, "gridcolor": "var(--border)"}
    span = {"range": [0, farthest * 1.01]}
    layout = {
        "xaxis": common.axis(f"True distance from {nomograph.terminal}, {unit}", **fine, **span),
        "yaxis": common.axis(f"Relay's reading, {relay.unit}", **fine),
        "annotations": _node_labels(nomograph, sections),
        "legend": {"x": 0.01, "y": 0.99, "yanchor": "top", "orientation": "v", "bgcolor": "var(--surface)"},
    }
    if ticks := _tower_ticks(nomograph):
        layout |= {
            "xaxis2": common.axis("Tower", overlaying="x", matches="x", side="top", **ticks),
            "margin": {"t": 60},
        }
        data.append({"type": "scatter", "x": [0], "y": [None], "xaxis": "x2", "showlegend": False})
    return common.figure(data, 480, **layout)


def _curve(sections: list[list[NomographRow]], kind: str, colour: str, dash: str) -> Trace:
    """A gap follows each section, so that branches are not joined to one another."""
    rows = [row for section in sections for row in (*section, None)]
    places = [row.from_relay if row else float("nan") for row in rows]
    readings = [row.readings[kind] if row else None for row in rows]
    labels = [common.plain(_row_label(row)) if row else "" for row in rows]
    return common.curve(places, readings, kind, colour, dash, text=labels)


def _row_label(row: NomographRow) -> str:
    return " to ".join(row.point.section) + (f", tower {row.tower}" if row.tower else "")


def _node_labels(nomograph: Nomograph, sections: list[list[NomographRow]]) -> list[Trace]:
    """Every node where they are few, and else only the far ends."""
    line, labels = nomograph.line, []
    for rows in sections:
        last = rows[-1]
        node = last.point.section[last.point.distance > rows[0].point.distance]
        reading = last.readings[nomograph.fault_types[0]]
        if reading is not None and (len(sections) <= MOST_NODE_LABELS or len(line.legs_from(node)) == 1):
            labels.append(common.label(last.from_relay, reading, node, xanchor="right", yanchor="bottom"))
    return labels[:MOST_NODE_LABELS]


def _tower_ticks(nomograph: Nomograph) -> dict[str, object] | None:
    """Only on a line with no branches, where a distance means one tower."""
    line = nomograph.line
    if not line.towers or len(line.leaves) > 1 or len(line.legs_from(nomograph.terminal)) > 1:
        return None
    towers = sorted(line.towers, key=lambda tower: tower.distance)
    shown = towers[:: -(-len(towers) // MOST_TOWER_TICKS)]
    return {
        "tickvals": [line.distance_from(nomograph.terminal, tower.point) for tower in shown],
        "ticktext": [common.plain(tower.name) for tower in shown],
        "ticks": "outside",
        "showgrid": False,
    }
