"""Where a fault can be, and what a current drawn there does to every record.

A current If that leaves a uniform line at a fraction x of it acts on the rest of the grid exactly as
sa If and sb If drawn at its two ends. With t = gamma times length, and Z the line's series impedance,

    sa = sinh(t (1 - x)) / sinh t,    sb = sinh(t x) / sinh t,    Vf = sa Va + sb Vb - Z sa sb If sinh(t) / t.

So the grid is solved once, for all places.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from locator.grid.branches import End, Piece, sinhc
from locator.grid.network import Network
from locator.line import Line
from locator.line.sequence import PHASE_FROM_SEQUENCE, SEQUENCE_FROM_PHASE, Complex, Real


class Place(NamedTuple):
    """A piece of a line, a station's bus, or the unlisted network behind that bus."""

    kind: Literal["line", "bus", "behind"]
    name: str
    """The line's or the station's."""
    a: int
    b: int
    branch: int = 0
    piece: Piece | None = None


@dataclass(frozen=True, eq=False)
class Sight:
    """The grid as its recorders see it."""

    network: Network
    recorders: Sequence[Sequence[End]]
    """For each record, the ends whose currents it sums."""

    @cached_property
    def places(self) -> list[Place]:
        branches = self.network.branches
        found = [
            Place("line", line.name, branch.a, branch.b, index, branch.piece)
            for index, branch in enumerate(branches.all)
            if branch.piece and isinstance(line := branches.elements[branch.element], Line)
        ]
        for node, name in enumerate(self.network.stations):
            found += [Place("bus", name, node, node), Place("behind", name, node, node)]
        return found

    @cached_property
    def readings(self) -> Complex:
        """(sequences, 2 records, excitation) Each record's voltage, then its current."""
        rows = np.concatenate([self.network.reading(ends) for ends in self.recorders], axis=1)
        return rows @ self.network.response

    @cached_property
    def _direct(self) -> Real:
        """(branches, 2 sides, 2 records) 1 where a record's CT carries what is drawn at that side."""
        found = np.zeros((len(self.network.branches.all), 2, 2 * len(self.recorders)))
        for row, ends in enumerate(self.recorders):
            for branch, side in (at for end in ends for at in self.network.branches.at_end[end]):
                found[branch, side, 2 * row + 1] = 1
        return found

    def shares(self, place: Place, fractions: Real) -> tuple[Complex, Complex]:
        """sa and sb as (fractions, sequences, 2), and the line's own part of the Thevenin impedance."""
        if not place.piece:
            return np.full((len(fractions), 3, 2), 0.5 + 0j), np.zeros((len(fractions), 3), complex)
        branches = self.network.branches
        angle, sides = (
            branches.angle[:, place.branch, None],
            np.stack([1 - fractions, fractions], -1)[:, None],
        )
        shares = sides * sinhc(angle * sides) / sinhc(angle)
        return shares, branches.z[:, place.branch] * sinhc(angle[:, 0]) * shares.prod(axis=-1)

    def transfer(self, place: Place, fractions: Real) -> Complex:
        """(fractions, sequences, 2 records + 1) Each reading, then the fault's own voltage, per ampere."""
        shares, own_ohm = self.shares(place, fractions)
        ends = [place.a, place.b]
        per_side = -self.readings[:, :, ends].swapaxes(1, 2) + bool(place.piece) * self._direct[place.branch]
        between = self.network.response[:, ends][:, :, ends]
        at_fault = -np.einsum("xsi,sij,xsj->xs", shares, between, shares) - own_ohm
        return np.concatenate([np.einsum("xsi,sio->xso", shares, per_side), at_fault[..., None]], axis=-1)


def in_phases(by_sequence: Complex) -> Complex:
    """From (..., sequences, quantities) to (..., 3 quantities), each quantity's phases together."""
    phases = by_sequence.swapaxes(-1, -2) @ PHASE_FROM_SEQUENCE
    return np.asarray(phases.reshape(*phases.shape[:-2], 3 * phases.shape[-2]))


def per_path(transfer: Complex, paths: Real) -> Complex:
    """(fractions, paths, 3 quantities), for an ampere in each path. `paths` is (paths, phases)."""
    return in_phases(transfer[:, None] * (paths @ SEQUENCE_FROM_PHASE)[..., None])
