"""Fitting the diagram's labels so that none lies on another: once for a phone, and once for a desk."""

from collections.abc import Sequence
from typing import NamedTuple

from faultweb.network.symbols import Shape

CHARACTER_PX = 6.8
GAP_PX = 8
LINE_PX = 12
OVERHANG_PX = 8
# The style sheet switches from one to the other at the second width.
WIDTHS_PX = {"narrow": 300, "wide": 700}


class Label(NamedTuple):
    text: str
    kind: str
    x: float
    y: int
    anchor: str = "middle"
    dx: int = 0
    shown: str = "always"

    def extent(self, width_px: int) -> tuple[float, float]:
        size = len(self.text) * CHARACTER_PX + GAP_PX
        left = self.dx + self.x * width_px / 100 - size * {"start": 0, "middle": 0.5, "end": 1}[self.anchor]
        return left, left + size


def fit_labels(wanted: Sequence[Sequence[Label]], drops: Sequence[Shape]) -> list[Label]:
    """Each takes the first of its places that is free. One that fits nowhere is left to a tooltip."""
    fitted = {name: _fit(wanted, drops, width_px) for name, width_px in WIDTHS_PX.items()}
    same = set(fitted["narrow"]) & set(fitted["wide"])
    own = [label._replace(shown=name) for name in fitted for label in fitted[name] if label not in same]
    return [label for label in fitted["wide"] if label in same] + own


def _fit(wanted: Sequence[Sequence[Label]], drops: Sequence[Shape], width_px: int) -> list[Label]:
    placed: list[Label] = []
    for places in wanted:
        for place in places:
            # The answer stays over its mark, where it can't be taken for a neighbour's label.
            label = _clear_of(() if place.kind == "fault" else drops, _inside(place, width_px), width_px)
            if not any(_collide(label, other, width_px) for other in placed):
                placed.append(label)
                break
    return placed


def _inside(label: Label, width_px: int) -> Label:
    left, right = label.extent(width_px)
    if left < -OVERHANG_PX:
        return label._replace(anchor="start")
    return label._replace(anchor="end") if right > width_px + OVERHANG_PX else label


def _clear_of(drops: Sequence[Shape], label: Label, width_px: int) -> Label:
    """Beside a branch's upright stroke, where it would lie across it."""
    left, right = label.extent(width_px)
    for drop in drops:
        if drop.y < label.y <= drop.y_end and left < drop.x * width_px / 100 < right:
            has_room_on_the_left = label.x * width_px / 100 > right - left
            if label.x <= drop.x and has_room_on_the_left:
                return label._replace(anchor="end", dx=-5)
            return _inside(label._replace(anchor="start", dx=5), width_px)
    return label


def _collide(a: Label, b: Label, width_px: int) -> bool:
    if abs(a.y - b.y) > LINE_PX:
        return False
    (a_left, a_right), (b_left, b_right) = a.extent(width_px), b.extent(width_px)
    return a_left < b_right and b_left < a_right
