"""The geometry of the small drawings that follow the cursor. They are SVG, so they cost no plot."""

import math
from typing import NamedTuple

from faultweb.viewer.tables import CursorSpectrum

RADIUS, LABEL_RADIUS = 72, 13
BAR_HEIGHT, BARS_WIDTH = 44, 200


class Arrow(NamedTuple):
    name: str
    is_current: bool
    x: float
    y: float
    label_x: float
    label_y: float


class Bar(NamedTuple):
    order: int
    x: float
    width: float
    height: float
    percent: float


class Harmonics(NamedTuple):
    """Of the phase with the largest fundamental among currents, or the smallest among voltages."""

    name: str
    thd_percent: float | None
    tallest_percent: float
    bars: list[Bar]


def arrows(spectra: list[CursorSpectrum]) -> list[Arrow]:
    """The largest voltage reaches the ring, and the largest current most of the way."""
    found = []
    for spectrum in spectra:
        largest, is_current = (
            max(each.rms or 0 for each in spectrum.phases),
            spectrum.phases[0].name[0] == "I",
        )
        for each in (each for each in spectrum.phases if each.rms):
            length = RADIUS * (0.8 if is_current else 1) * (each.rms or 0) / largest
            x, y = math.cos(math.radians(each.angle_deg or 0)), -math.sin(math.radians(each.angle_deg or 0))
            beyond = max(length, RADIUS / 4) + LABEL_RADIUS
            found.append(Arrow(each.name, is_current, length * x, length * y, beyond * x, beyond * y))
    return found


def harmonics(spectrum: CursorSpectrum) -> Harmonics | None:
    """The faulted phase's, without the fundamental, which would dwarf the rest."""
    if not spectrum.harmonics:
        return None
    sizes = [each.rms or 0 for each in spectrum.phases]
    own = spectrum.harmonics[sizes.index(max(sizes) if spectrum.phases[0].name[0] == "I" else min(sizes))]
    shares = [(order, percent or 0) for order, percent in enumerate(own.percent) if order != 1]
    tallest, width = max(1.0, *(percent for _, percent in shares)), BARS_WIDTH / len(shares)
    bars = [
        Bar(order, width * (index + 0.5), 0.7 * width, BAR_HEIGHT * percent / tallest, percent)
        for index, (order, percent) in enumerate(shares)
    ]
    return Harmonics(own.name, own.thd_percent, tallest, bars)
