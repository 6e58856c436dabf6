"""The parts of a line whose constants err together.

A segment runs from a terminal, a tap or a cable's end to the next. Its constants come from one calculation,
so it has one set of errors, into however many sections its line file cuts it.
"""

from typing import Any, NamedTuple

import numpy as np

from locator.line import Line, Section, is_cable
from locator.line.sequence import Real

_SUMMED = ("length", "r1", "x1", "r0", "x0", "b1", "b0", "r0m", "x0m")


class PartOfSegment(NamedTuple):
    """A section's place in its segment, as shares of the segment's X1."""

    segment: Section
    """All its sections as one."""
    start: float
    share: float

    def position(self, fractions: Real) -> Real:
        """How far along the segment these fractions of the section are."""
        return self.start + self.share * fractions


def segments_of(line: Line) -> dict[tuple[str, str], PartOfSegment]:
    """For each section, by its key."""
    open_ended: dict[str, list[Section]] = {}
    for section in line.sections_outward:
        node = section.start
        plain_joint = len(line.legs_from(node)) == 2 and node not in line.terminal_names
        goes_on = plain_joint and is_cable(open_ended[node][-1]) == is_cable(section)
        open_ended[section.end] = [*open_ended.pop(node), section] if goes_on else [section]
    parts = {}
    for sections in open_ended.values():
        segment, before_ohm = _as_one(sections), 0.0
        for section in sections:
            parts[section.key] = PartOfSegment(segment, before_ohm / segment.x1, section.x1 / segment.x1)
            before_ohm += section.x1
    return parts


def _as_one(sections: list[Section]) -> Section:
    if len(sections) == 1:
        return sections[0]
    totals: dict[str, Any] = {name: sum(getattr(section, name) for section in sections) for name in _SUMMED}
    if all(section.x_matrix for section in sections):
        for name in ("r_matrix", "x_matrix"):
            totals[name] = np.sum([getattr(section, name) for section in sections], axis=0).tolist()
    return Section.model_construct(None, start=sections[0].start, end=sections[-1].end, **totals)
