"""What a new model means for a line that people have worked on, and what an edit means for couplings."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from locator.errors import InputError
from locator.grid.model import CoupledStretch, Grid
from locator.grid.parts import Coupling
from locator.line import MARKER_KEYS, Line, Point, carry_markers
from locator.line.rearranging import tidy

Document = dict[str, Any]

CONSTANTS = ("length", "r1", "x1", "r0", "x0", "b1", "b0")
ZERO_SEQUENCE = ("r0", "x0", "b0")
HEAD_KEYS = ("name", "asset_id", "out_of_service", "voltage_kv", "frequency_hz")
MATRICES = ("r_matrix", "x_matrix", "b_matrix")


def updated_line(
    stored: Line, fresh: Line, previous: Line | None, terminals: Mapping[str, str], *, has_z0: bool = True
) -> Document:
    """The stored line with what the model has changed since `previous`, its last import. It has no markers.

    So a correction by an engineer stays until the model changes that very value, and a guess in the model
    never replaces a stored value. A line that runs from end to end keeps its direction, its sections and its
    terminals: a changed total is shared among the sections in their present proportions.
    `terminals` gives the stored name for each of the model's terminals that the stored line has.
    """
    document = {key: value for key, value in stored.to_dict().items() if key not in MARKER_KEYS}
    for key in HEAD_KEYS:
        was, now, own = (line and getattr(line, key) for line in (previous, fresh, stored))
        # A name or an ID that people gave is theirs.
        is_theirs = key in ("name", "asset_id") and own and own != was
        if now != own and not is_theirs and not (previous and now == was):
            document[key] = now
    if previous and _totals(previous) == _totals(fresh) and previous.terminal_names == fresh.terminal_names:
        return document
    if len(stored.leaves) == len(fresh.leaves) == 1 and len(terminals) == len(stored.terminals) == 2:
        return _with_totals(document, stored, fresh, previous, has_z0)
    return _with_new_shape(document, fresh, terminals)


def _totals(line: Line) -> dict[str, float]:
    """With the length in metres."""
    totals = {key: sum(getattr(section, key) for section in line.sections) for key in CONSTANTS}
    return totals | {"length": totals["length"] * line.metres_per_unit}


def _with_totals(
    document: Document, stored: Line, fresh: Line, previous: Line | None, has_z0: bool
) -> Document:
    own, now, was = _totals(stored), _totals(fresh), _totals(previous) if previous else {}
    guessed: tuple[str, ...] = () if has_z0 else ZERO_SEQUENCE
    guessed += ("length",) if fresh.length_is_estimated and not stored.length_is_estimated else ()
    for key in CONSTANTS:
        is_same = any(math.isclose(now[key], other, rel_tol=1e-6) for other in (own[key], was.get(key, -1)))
        if key in guessed or is_same or (key[0] == "b" and not now[key]):
            continue
        for section, before in zip(document["sections"], stored.sections, strict=True):
            share = getattr(before, key) / own[key] if own[key] else before.length / stored.total_length
            section[key] = tidy(share * now[key])
            # The matrices would overrule the new constants.
            for matrix in MATRICES if key != "length" else ():
                section.pop(matrix, None)
    if not fresh.length_is_estimated:
        document.pop("length_is_estimated", None)
    notes = {terminal.note for terminal in previous.terminals} if previous and has_z0 else set()
    for terminal in document["terminals"]:
        if terminal.get("note") in notes - {None}:
            del terminal["note"]
    return document


def _with_new_shape(document: Document, fresh: Line, terminals: Mapping[str, str]) -> Document:
    new, stored = fresh.to_dict(), {terminal["name"]: terminal for terminal in document["terminals"]}
    document.pop("length_is_estimated", None)
    return document | {
        **({"length_is_estimated": True} if fresh.length_is_estimated else {}),
        "length_unit": fresh.length_unit,
        "terminals": [stored.get(terminals.get(each["name"]), each) for each in new["terminals"]],
        "sections": [
            section | {end: terminals.get(section[end], section[end]) for end in ("from", "to")}
            for section in new["sections"]
        ],
    }


def carry_coupling(
    constants: Document, old: Sequence[Line], new: Sequence[Line], renames: Sequence[Mapping[str, str]]
) -> Document:
    """A coupling's keys but `lines`, for another description of its two lines.

    Each stretch keeps its share of the way, as a tower does. The sign changes if one line is turned round.
    """
    named = tuple(line.model_copy(update={"name": str(side)}) for side, line in enumerate(old))
    coupling = Coupling.model_validate(constants | {"lines": ("0", "1")})
    ends = [
        _carried_ends(stretch, line, names)
        for stretch, line, names in zip(Grid(lines=named).stretches(coupling), new, renames, strict=True)
    ]
    sign = math.prod(1 if start.distance < end.distance else -1 for start, end in ends)
    carried: Document = {key: sign * constants[key] for key in ("r0m", "x0m") if key in constants}
    spans = [sorted(tidy(max(point.distance, 0.0)) for point in pair) for pair in ends]
    is_whole = all(
        math.isclose(end - start, line.total_length) for (start, end), line in zip(spans, new, strict=True)
    )
    if "spans" in constants or not is_whole:
        carried["spans"] = spans
    if "towards" in constants or any(len(line.leaves) > 1 for line in new):
        carried["towards"] = [max(pair, key=lambda point: point.distance).section[1] for pair in ends]
    return carried


def _carried_ends(stretch: CoupledStretch, new: Line, renames: Mapping[str, str]) -> tuple[Point, Point]:
    old = stretch.line
    points = [
        old.point_on_path(old.root, stretch.sections[-1].end, at) for at in (stretch.start, stretch.end)
    ]
    markers = [
        {"name": "its end", "section": list(point.section), "distance": point.distance} for point in points
    ]
    start, end = (
        Point((each["section"][0], each["section"][1]), each["distance"])
        for each in carry_markers("a coupling", markers, old, new, renames)
    )
    if not math.isclose(new.separation(start, end), abs(end.distance - start.distance), abs_tol=1e-6):
        raise InputError(f"its stretch on {new.name} would lie on two branches")
    return start, end
