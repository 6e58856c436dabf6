"""The layout of a line's one-line diagram.

Across, it is to scale and in percent of the width; down, it is in pixels. So the drawing stretches with its
page, and its text keeps one size.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from faultweb.network.labels import Label, fit_labels
from faultweb.network.symbols import KEY, Shape
from faultweb.ui.numbers import decimals_for
from locator.line import Line, Point, Section, Terminal, find_stretch, is_cable, isolating_switches

TOP_PX = 58
ROW_PX = 100
BOTTOM_PX = 50
LONGEST_LABEL = 28
TOWER_TICKS = 60
LANES = {"top": -38, "above": -20, "below": 24, "bottom": 40}

Place = Mapping[str, Any]


@dataclass
class Diagram:
    line: Line
    shapes: list[Shape] = field(default_factory=list)
    description: str = ""
    interval_label: str = "95% interval"
    first_named: set[str] = field(default_factory=set)
    """The switches that isolate the fault, which get their names where not all fit."""

    def __post_init__(self) -> None:
        self._wanted: list[list[Label]] = []
        self._rows = _rows(self.line)
        self._length = max(self.line.node_distance(leaf) for leaf in self.line.leaves)
        self.height = TOP_PX + ROW_PX * max(self._rows.values()) + BOTTOM_PX

    def x(self, distance: float) -> float:
        return round(100 * distance / self._length, 3)

    def y(self, node: str) -> int:
        return TOP_PX + ROW_PX * self._rows[node]

    def mark(self, kind: str, point: Point, title: str) -> None:
        self.shapes.append(Shape(kind, self.x(point.distance), self.y(point.section[1]), title))

    def label(self, text: str, kind: str, point: Point, *lanes: str) -> None:
        """Those asked for first get the best places."""
        text = text if len(text) <= LONGEST_LABEL else text[: LONGEST_LABEL - 1] + "…"
        x, y = self.x(point.distance), self.y(point.section[1])
        self._wanted.append([Label(text, kind, x, y + LANES[lane]) for lane in lanes])

    @property
    def labels(self) -> list[Label]:
        return fit_labels(self._wanted, [shape for shape in self.shapes if shape.kind == "drop"])

    @property
    def key(self) -> list[Shape]:
        """The symbols in use that need a word of explanation."""
        drawn = {shape.kind.replace("-end", "-start") for shape in self.shapes}
        interval = Shape("interval", 0, 7, self.interval_label, y_end=7)
        return [shape for shape in (interval, *KEY) if shape.kind in drawn]


def _rows(line: Line) -> dict[str, int]:
    """The row of each node. Branches that leave later are drawn higher, so that none crosses another."""
    rank = {name: index for index, name in enumerate(line.terminal_names)}
    best: dict[str, tuple[float, float]] = {}
    for node in reversed(line.nodes):
        onward = [best[leg.exit] for leg in line.legs_from(node) if leg.forward]
        best[node] = min(onward, default=(rank.get(node, len(rank)), -line.node_distance(node)))
    rows: dict[str, int] = {}
    row, waiting = 0, [line.root]
    while waiting:
        node = waiting.pop()
        rows[node] = row
        children = [leg.exit for leg in line.legs_from(node) if leg.forward]
        waiting += sorted(children, key=lambda child: best[child], reverse=True)
        row += not children
    return rows


def draw(
    line: Line,
    location: Place | None = None,
    alternatives: Sequence[Place] = (),
    finding: Place | None = None,
    beyond: str | None = None,
) -> Diagram:
    """`finding` has a `section` and a `distance`. `beyond` names the end that an external fault is behind."""
    diagram = Diagram(line)
    diagram.description = f"Diagram of {line.name}, {line.total_length:g} {line.length_unit}."
    for section in line.sections_outward:
        _draw_section(diagram, section)
    for tower in line.towers[:: len(line.towers) // TOWER_TICKS + 1]:
        diagram.mark("tower", tower.point, f"Tower {tower.name}")
    for terminal in line.terminals:
        _draw_terminal(diagram, terminal)
    for kind, markers in (("switch", line.switches), ("indicator", line.indicators)):
        for marker in markers:
            diagram.mark(kind, marker.point, f"{marker.name}, {marker.distance:.2f} {line.length_unit}")
    for kind, place in [("fault", location), *(("alternative", place) for place in alternatives)]:
        if place:
            _draw_fault(diagram, kind, place)
    if finding and (found := find_stretch(line, finding)):
        diagram.mark("finding", found.point, f"Found at {found.point.distance:.2f} {line.length_unit}")
        diagram.label("found", "finding", found.point, "below", "bottom")
    if beyond in line.terminal_names:
        _draw_beyond(diagram, str(beyond))
    _name_the_rest(diagram)
    return diagram


def _node_point(line: Line, node: str) -> Point:
    return Point((node, node), line.node_distance(node))


def _draw_section(diagram: Diagram, section: Section) -> None:
    line = diagram.line
    start, end = (diagram.x(distance) for distance in line.span(section))
    y = diagram.y(section.end)
    title = f"{section.start} to {section.end}, {section.length:g} {line.length_unit}"
    if diagram.y(section.start) != y:
        diagram.shapes.append(Shape("drop", start, diagram.y(section.start), title, start, y))
    if section.z0m:
        diagram.shapes.append(Shape("coupled", start, y + 7, "Coupled to a parallel circuit", end, y + 7))
    diagram.shapes.append(Shape("cable" if is_cable(section) else "overhead", start, y, title, end, y))
    if section.end not in line.terminal_names:
        diagram.mark("node", _node_point(line, section.end), section.end)


def _draw_terminal(diagram: Diagram, terminal: Terminal) -> None:
    point = _node_point(diagram.line, terminal.name)
    side = "start" if terminal.name == diagram.line.root else "end"
    diagram.mark("terminal", point, terminal.name)
    for part, title in (("source", "Source"), ("shunt", "Shunt lump"), ("series", "Series lump")):
        if getattr(terminal, part):
            diagram.mark(f"{part}-{side}", point, f"{title} at {terminal.name}")
    diagram.label(terminal.name, "terminal", point, "above", "top", "below")


def _draw_fault(diagram: Diagram, kind: str, place: Place) -> None:
    line = diagram.line
    if (stretch := find_stretch(line, place)) is None:
        return
    digits = decimals_for(max(stretch.high - stretch.point.distance, stretch.point.distance - stretch.low))
    distance = f"{stretch.point.distance:.{digits}f} {line.length_unit}"
    interval = f"{stretch.low:.{digits}f} to {stretch.high:.{digits}f}" if stretch.high > stretch.low else ""
    title = f"{'Fault' if kind == 'fault' else 'Also possible'} at {distance} from {line.root}"
    title += f" ({interval})." if interval else "."
    for piece in stretch.pieces if interval else ():
        y = diagram.y(piece.section.end)
        diagram.shapes.append(Shape("interval", diagram.x(piece.low), y, title, diagram.x(piece.high), y))
    diagram.mark(kind, stretch.point, title)
    diagram.label(
        distance if kind == "fault" else f"or {distance}", "fault", stretch.point, "above", "top", "below"
    )
    if kind == "fault" and interval:
        diagram.label(interval, "fault-range", stretch.point, "below", "bottom")
        diagram.first_named = {opening.name for opening in isolating_switches(line, stretch)}
    diagram.description += f" {title}"


def _draw_beyond(diagram: Diagram, terminal: str) -> None:
    point, title = _node_point(diagram.line, terminal), f"The fault is behind {terminal}."
    diagram.mark("beyond-start" if terminal == diagram.line.root else "beyond-end", point, title)
    diagram.label(f"fault behind {terminal}", "fault", point, "below", "bottom")
    diagram.description += f" {title}"


def _name_the_rest(diagram: Diagram) -> None:
    line = diagram.line
    for node in line.nodes:
        if node not in line.terminal_names:
            diagram.label(node, "node", _node_point(line, node), "above", "top")
    for marker in sorted(
        (*line.switches, *line.indicators), key=lambda each: each.name not in diagram.first_named
    ):
        diagram.label(marker.name, "minor", marker.point, "above", "below")
    for node in (*line.leaves, *(node for node in line.nodes[1:] if node not in line.leaves)):
        text = f"{round(line.node_distance(node), 2):g} {line.length_unit}"
        diagram.label(text, "minor", _node_point(line, node), "below", "bottom")
