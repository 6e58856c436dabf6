"""One phase's or sequence's magnitude along the line, from each end."""

import numpy as np

from faultweb.event_page.evidence import Evidence
from faultweb.event_page.figures.along_line import answer_shapes, line_axis, terminal_colour
from faultweb.event_page.figures.common import ACCENT, DASHES, Figure, axis, curve, figure, vertical_line
from faultweb.event_page.tables.profile import ProfileTable


def profile_figure(evidence: Evidence, table: ProfileTable, field: str, name: str) -> Figure:
    """`field` is voltage_v or current_a, and `name` a phase or a sequence."""
    traces = [
        curve(
            each.distance,
            np.array(getattr(each, field)[name], dtype=float) / 1000,
            f"From {each.terminal}",
            terminal_colour(evidence, each.terminal),
            DASHES[index % len(DASHES)],
        )
        for index, each in enumerate(table.curves)
    ]
    point = [] if table.at_fault else [vertical_line(table.distance, ACCENT, "dash")]
    return figure(
        traces,
        height=230,
        hovermode="x unified",
        showlegend=True,
        xaxis=line_axis(evidence),
        yaxis=axis("kV" if field == "voltage_v" else "kA", hoverformat=".4~r"),
        shapes=[*answer_shapes(evidence), *point],
    )
