"""What was learnt, in an engineer's terms: the line's constants, and each CT's and VT's error."""

from collections.abc import Iterator, Sequence
from math import degrees
from typing import NamedTuple

import numpy as np

from locator.line import Line, Section
from locator.line.sequence import Real
from locator.posterior import Z95
from locator.priors import Quantity
from locator.studies import CONSTANTS, PlainRelay, with_constants

# As shares of the listed value. Each is enough to move a ground relay's reach by about a twentieth.
FAR = {"x0": 0.08, "x1": 0.05}
# Twice what class 1 and class 5P allow, in percent and in degrees.
OFF_PERCENT, OFF_DEG = 2.0, 1.5


class Constant(NamedTuple):
    """One constant between two nodes, or with none of the whole line. Ohms, or siemens for b1 and b0."""

    between: tuple[str, ...]
    name: str
    listed: float
    learnt: float
    sigma: float

    @property
    def low(self) -> float:
        return self.learnt - Z95 * self.sigma

    @property
    def high(self) -> float:
        return self.learnt + Z95 * self.sigma

    @property
    def change(self) -> float:
        """As a share of the listed value."""
        return self.learnt / self.listed - 1

    @property
    def is_off(self) -> bool:
        """The listed value is outside the 95% interval."""
        return not self.low <= self.listed <= self.high

    @property
    def is_far(self) -> bool:
        """Surely off, and by enough to matter to a distance relay."""
        return self.is_off and abs(self.change) > FAR.get(self.name, np.inf)


class Instrument(NamedTuple):
    """How much one recorder's CT or VT reads high, and how far it leads."""

    terminal: str
    recorder: str
    kind: str
    phase: str
    percent: float
    percent_sigma: float
    angle_deg: float
    angle_sigma_deg: float

    @property
    def is_off(self) -> bool:
        """Outside its class, and surely not exact."""
        ratio = abs(self.percent) > max(OFF_PERCENT, Z95 * self.percent_sigma)
        return ratio or abs(self.angle_deg) > max(OFF_DEG, Z95 * self.angle_sigma_deg)


class Reach(NamedTuple):
    """The true reach of a terminal's ground distance elements, over the reach that they were set to."""

    terminal: str
    factor: float
    sigma: float


def sections_of(line: Line, between: Sequence[str]) -> list[Section]:
    return [leg.section for leg in line.path(*between)] if between else list(line.sections)


def constants_of(
    line: Line, quantities: Sequence[Quantity], mean: Real, covariance: Real
) -> Iterator[Constant]:
    order = (*CONSTANTS, "b1", "b0")
    own = {(q.where, order.index(q.part)): at for at, q in enumerate(quantities) if q.part in order}
    for (between, name), at in sorted(own.items()):
        if listed := sum(getattr(section, order[name]) for section in sections_of(line, between)):
            sigma = listed * float(np.sqrt(covariance[at, at]))
            yield Constant(between, order[name], listed, listed * (1 + float(mean[at])), sigma)


def instruments_of(quantities: Sequence[Quantity], mean: Real, covariance: Real) -> Iterator[Instrument]:
    index = {quantity: at for at, quantity in enumerate(quantities)}

    def reads(own: Quantity) -> tuple[float, float]:
        at = [index[each] for each in (own, own._replace(recorder=None)) if each in index]
        return -float(mean[at].sum()), float(np.sqrt(covariance[np.ix_(at, at)].sum()))

    for ratio in sorted(
        (q for q in quantities if q.recorder is not None), key=lambda q: (q.where, q.recorder)
    ):
        if ratio.part.endswith(" ratio"):
            phase = ratio.part[0]
            (error, sigma), angle_rad = reads(ratio), reads(ratio._replace(part=f"{phase} angle"))
            names = (ratio.where[0], ratio.recorder or "", ratio.kind, phase)
            yield Instrument(*names, 100 * error / (1 - error), 100 * sigma, *map(degrees, angle_rad))


def revised(line: Line, constants: Sequence[Constant]) -> dict[tuple[str, str], dict[str, float]]:
    """Each section's r1, x1, r0 and x0, in proportion to what was learnt of its stretch."""
    changes: dict[tuple[str, str], dict[str, float]] = {}
    for constant in (each for each in constants if each.name in CONSTANTS):
        for section in sections_of(line, constant.between):
            own = changes.setdefault(section.key, {name: getattr(section, name) for name in CONSTANTS})
            own[constant.name] = float(f"{own[constant.name] * max(1 + constant.change, 0.05):.4g}")
    return changes


def ground_reach(line: Line, constants: Sequence[Constant], terminal: str, relay: PlainRelay | None) -> Reach:
    """`relay` is taken as set to the line file if it is not given. The doubt is that of X0."""
    listed = PlainRelay.set_for(line, terminal)

    def factor(sigmas: float) -> float:
        moved = [c._replace(learnt=c.learnt + sigmas * c.sigma) if c.name == "x0" else c for c in constants]
        true = PlainRelay.set_for(with_constants(line, revised(line, moved)), terminal)
        return (relay or listed).ground_reach(true.z1, true.z0) * abs(listed.z1 / true.z1)

    return Reach(terminal, middle := factor(0), abs(factor(1) - middle))
