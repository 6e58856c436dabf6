"""What an edit of a line means for the things that stand on it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from locator.errors import InputError, Problem
from locator.line.model import Line
from locator.tables import words

Document = dict[str, Any]
MARKER_KEYS = ("towers", "switches", "indicators")
# What the application adds to a line file. They are passed over, so that what it gave can be sent back.
STORED_KEYS = ("id", "revision", "created_at", "updated_at", "archived_at")


def without_stored_keys(document: Any) -> Any:
    if not isinstance(document, dict):
        return document
    return {key: value for key, value in document.items() if key not in STORED_KEYS}


def find_renames(old: Line, new: Line) -> dict[str, str]:
    """Old to new name of each node whose name vanished while a fresh one came.

    Names that are spelt alike go together; the rest go by their place in the file.
    """
    vanished = [node for node in old.nodes if node not in new.nodes]
    fresh = [node for node in new.nodes if node not in old.nodes]
    renames: dict[str, str] = {}
    for name, successor in (*_spelt_alike(vanished, fresh), *_in_same_place(old, new)):
        if name in vanished and successor in fresh:
            renames[name] = successor
            vanished.remove(name)
            fresh.remove(successor)
    return renames


def _spelt_alike(vanished: Sequence[str], fresh: Sequence[str]) -> Iterator[tuple[str, str]]:
    """As "Birch" and "BIRCH 132 kV" are: all the words of one are in the other, and in no third."""
    spelt = {name: set(words(name)) for name in (*vanished, *fresh)}
    for name in vanished:
        alike = [other for other in fresh if spelt[name] <= spelt[other] or spelt[other] <= spelt[name]]
        if len(alike) == 1:
            yield name, alike[0]


def _in_same_place(old: Line, new: Line) -> Iterator[tuple[str, str]]:
    if len(old.terminals) == len(new.terminals):
        yield from zip(old.terminal_names, new.terminal_names, strict=True)
    if len(old.sections) == len(new.sections):
        for before, after in zip(old.sections, new.sections, strict=True):
            yield from zip(before.key, after.key, strict=True)


def carry_markers(
    key: str, markers: Sequence[Document], old: Line, new: Line, renames: Mapping[str, str]
) -> list[Document]:
    """Place the `old` line's towers, switches or indicators on the `new` one.

    Each keeps its share of the way between the nearest nodes that both lines have, so it survives a corrected
    length, another unit, and sections that are split, joined or turned round.
    """
    kept = {node: renames.get(node, node) for node in old.nodes if renames.get(node, node) in new.nodes}
    anchors = {section.key: _anchors(old, *section.key, kept) for section in old.sections}
    carried, unplaced = [], dict[tuple[str, str], list[str]]()
    for marker in markers:
        section = (marker["section"][0], marker["section"][1])
        if pair := anchors[section]:
            carried.append(_moved(marker, old, new, pair, kept))
        else:
            unplaced.setdefault(section, []).append(marker["name"])
    if unplaced:
        raise InputError.many([_without_section(key, section, names) for section, names in unplaced.items()])
    return carried


def _anchors(line: Line, start: str, end: str, kept: Mapping[str, str]) -> tuple[str, str] | None:
    """The nearest kept nodes before and after a section."""
    parents = {section.end: section.start for section in line.sections}
    while start not in kept and start in parents:
        start = parents[start]
    beyond = [end]
    while beyond and beyond[0] not in kept:
        beyond = beyond[1:] + [child for child, parent in parents.items() if parent == beyond[0]]
    return (start, beyond[0]) if start in kept and beyond else None


def _moved(
    marker: Document, old: Line, new: Line, anchors: tuple[str, str], kept: Mapping[str, str]
) -> Document:
    first, last = anchors
    offset = marker["distance"] - old.node_distance(first)
    share = min(max(offset / (old.node_distance(last) - old.node_distance(first)), 0.0), 1.0)
    length = new.path_length(kept[first], kept[last])
    point = new.point_on_path(kept[first], kept[last], share * length)
    unmoved = abs(point.distance - marker["distance"]) < 1e-9
    return marker | {
        "section": list(point.section),
        "distance": marker["distance"] if unmoved else point.distance,
    }


def _without_section(key: str, section: tuple[str, str], names: list[str]) -> Problem:
    listed = ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
    return Problem(
        "sections",
        f"{section[0]} to {section[1]} would go, but it has {key} ({listed}); delete or move them first",
    )
