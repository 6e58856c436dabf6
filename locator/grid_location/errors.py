"""What each error in the grid's data does to the records, and to the fault's own voltage.

An impedance that is wrong by dZ acts exactly as an extra drop dZ I in its branch, and a source that is wrong
by dY as a current -dY V at its bus, where I and V are the true ones. So every error is an excitation of the
listed grid, and its effect is linear once the state is known.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from locator.grid_location.places import Place, Sight
from locator.line import Line
from locator.line.sequence import PHASE_FROM_SEQUENCE, POSITIVE, SEQUENCE_FROM_PHASE, ZERO, Complex, Real
from locator.priors import Priors

ONLY_ZERO, NOT_ZERO = np.array([1.0, 0, 0]), np.array([0, 1.0, 1])


def _in_sequence(phases: Real) -> Complex:
    return np.asarray(SEQUENCE_FROM_PHASE @ phases @ PHASE_FROM_SEQUENCE)


# How unequal spacing can change a line's matrix, leaving its sequence impedances as they are.
_UNEQUAL = np.array([[1, -1, 0], [1, 1, -2]]) / np.sqrt([[2], [6]])
SELF_PATTERNS = _in_sequence(_UNEQUAL[..., None] * np.eye(3))
MUTUAL_PATTERNS = _in_sequence(_UNEQUAL[:, -np.add.outer(range(3), range(3)) % 3] * (1 - np.eye(3)))
ONE_PHASE = _in_sequence(np.eye(3)[..., None] * np.eye(3))


class Discrepancy(NamedTuple):
    """One way in which the grid or a record may be further from its description than usual."""

    kind: Literal["outage", "source", "rough_line", "record", "rough_record"]
    name: str


class Excitations(NamedTuple):
    grid: Complex
    """(errors, sequences, excitation)"""
    at_fault_v: Complex
    """(errors, sequences) What each adds to the fault's voltage, besides its effect through the grid."""


class Departures(NamedTuple):
    """Discrepancies of one kind. Each has the same number of excitations, and they are together."""

    names: list[Discrepancy]
    log_prior: float
    excitations: Excitations
    has_mean: bool = False
    """Whether each one's first excitation is its expected effect, and not a deviation."""


@dataclass(frozen=True, eq=False)
class GridErrors:
    """One deviation of each error, for a given state."""

    sight: Sight
    priors: Priors

    @cached_property
    def members(self) -> Real:
        """(elements, branches)"""
        branches = self.sight.network.branches
        return np.asarray(np.arange(len(branches.elements))[:, None] == branches.element, float)

    @cached_property
    def impedances(self) -> Complex:
        """(kinds, branches, 3, 3) The errors of each branch's matrix of sequence impedances."""
        branches, sizes = self.sight.network.branches, self.priors.line
        z0, z1 = branches.z[ZERO, :, None, None], branches.z[POSITIVE, :, None, None]
        is_line = np.array([branch.piece is not None for branch in branches.all])[:, None, None]
        kinds = [
            1j * np.where(is_line, sizes.x1, self.priors.grid.transformer) * z1.imag * np.diag(NOT_ZERO),
            sizes.r1 * z1.real * np.diag(NOT_ZERO),
            1j * sizes.x0 * z0.imag * np.diag(ONLY_ZERO),
            sizes.r0 * z0.real * np.diag(ONLY_ZERO),
            *(1j * is_line * z1.imag * pattern for pattern in self._asymmetry),
        ]
        if (capacitors := np.minimum(z1.imag, 0)).any():
            kinds += [
                self.priors.grid.capacitor * capacitors * turn * p for p in ONE_PHASE for turn in (1j, 0.5)
            ]
        return np.array(kinds)

    @cached_property
    def _asymmetry(self) -> Complex:
        sizes = self.priors.line
        return np.asarray(
            np.r_[sizes.mutual_asymmetry * MUTUAL_PATTERNS, sizes.self_asymmetry * SELF_PATTERNS]
        )

    @cached_property
    def _mutual(self) -> Complex:
        return np.asarray(self.sight.network.branches.mutual.toarray())

    @cached_property
    def _unlisted_mutual(self) -> Complex:
        """(branches) Where a section names a coupling, and the grid does not say to which line."""
        own = [
            piece.section.z0m * (piece.end - piece.start) / piece.section.length if piece else 0j
            for piece in (branch.piece for branch in self.sight.network.branches.all)
        ]
        return np.asarray(np.array(own) * ~self._mutual.any(axis=1))

    @cached_property
    def _source_s(self) -> Complex:
        """(sequences, stations) With a load's admittance where there is less than that."""
        network = self.sight.network
        listed = network.sources.diagonal(axis1=1, axis2=2)[:, : len(network.stations)]
        least = 1 / self.priors.grid.unlisted_load_ohm / self.priors.grid.source_size
        return np.asarray(np.where(np.abs(listed[POSITIVE]) > 0, listed, -1j * least * NOT_ZERO[:, None]))

    def usual(self, state: Complex, place: Place, fraction: float, fault_a: Complex) -> Excitations:
        """`state` is (sequences, state), and `fault_a` is by sequence."""
        nodes, sizes = self.sight.network.size, self.priors.grid
        angle = 1j * sizes.source_angle_rad
        kinds = np.array(
            [
                np.full(3, sizes.source_size),
                sizes.source_zero_size * ONLY_ZERO,
                angle * NOT_ZERO,
                2 * angle * ONLY_ZERO,
            ]
        )
        parts = [
            self._at_stations(state, kinds),
            self.in_lines(state, place, fraction, fault_a),
            self._in_couplings(state[:, nodes:]),
        ]
        if place.piece:
            parts.append(self._along(state[:, nodes + place.branch], place, fraction, fault_a))
        return Excitations(*(np.concatenate(each) for each in zip(*parts, strict=True)))

    def in_lines(self, state: Complex, place: Place, fraction: float, fault_a: Complex) -> Excitations:
        """Each element's errors are together. In the faulted piece, the branch's current is its mean one."""
        currents = state[:, self.sight.network.size :]
        found = self._by_element(np.einsum("kbst,tb->ksb", self.impedances, currents), self.members)
        if place.piece:
            drops = -fraction * (1 - fraction) * self.impedances[:, place.branch] @ fault_a
            found.at_fault_v[:] = (self.members[:, place.branch, None, None] * drops).reshape(-1, 3)
        return found

    def discrepancies(
        self, state: Complex, place: Place, fraction: float, fault_a: Complex
    ) -> list[Departures]:
        sizes = self.priors.grid
        usual = self.in_lines(state, place, fraction, fault_a)
        rough = Excitations(*(sizes.rough_factor * part for part in usual))
        return [
            *self._changed_sources(state),
            self._outages(state, place),
            Departures(
                [Discrepancy("rough_line", name) for name in self._element_names], sizes.rough_line, rough
            ),
        ]

    def _changed_sources(self, state: Complex) -> Iterator[Departures]:
        network, sizes = self.sight.network, self.priors.grid
        names = [Discrepancy("source", name) for name in network.stations]
        for log_prior, change, spread in sizes.source_changes:
            # Generators that are off leave their step-up transformers, and so the path to ground, or not.
            kinds = np.array(
                [
                    np.full(3, -change),
                    np.full(3, spread),
                    abs(change) / 2 * ONLY_ZERO,
                    np.full(3, 0.1j * change),
                ]
            )
            yield Departures(names, log_prior, self._at_stations(state, kinds), has_mean=True)
        # A source that is not listed is still weaker than all else at its bus.
        ohms = np.abs(network.response[POSITIVE].diagonal()[: len(names)])
        kinds = np.array([NOT_ZERO, ONLY_ZERO, [0, 0.4, -0.4]])
        siemens = np.maximum(np.abs(self._source_s), 0.25 / ohms) + 0j
        siemens *= [sizes.assumed_source if name in network.assumed else 1 for name in network.stations]
        yield Departures(
            names, sizes.odd_source, self._at_stations(state, np.r_[-1j * kinds, 0.3 * kinds], siemens)
        )

    def _outages(self, state: Complex, place: Place) -> Departures:
        """An element is opened by the drop that stops its current: -I / (dI / d drop)."""
        network, sizes = self.sight.network, self.priors.grid
        own = network.response.diagonal(axis1=1, axis2=2)[:, network.size :]
        # Where the element is the only path, no drop would stop the current.
        own = np.where(np.abs(own * network.branches.z) > 1e-3, own, np.inf)
        first = self.members * (self.members.cumsum(axis=1) == 1)
        if place.piece:
            first[network.branches.element[place.branch]] = 0
        spreads = sizes.outage_spread * np.array([NOT_ZERO, ONLY_ZERO, 0.3j * NOT_ZERO, 0.3j * ONLY_ZERO])
        drops = np.r_[[-np.ones(3)], spreads][..., None] * state[:, network.size :] / own
        names = [Discrepancy("outage", name) for name in self._element_names]
        return Departures(names, sizes.outage, self._by_element(drops, first), has_mean=True)

    def _at_stations(self, state: Complex, kinds: Complex, siemens: Complex | None = None) -> Excitations:
        count = len(self.sight.network.stations)
        drawn = kinds[..., None] * (self._source_s if siemens is None else siemens) * state[:, :count]
        found = np.zeros((count, len(kinds), *state.shape), complex)
        found[range(count), :, :, range(count)] = drawn.transpose(2, 0, 1)
        return Excitations(found.reshape(-1, *state.shape), np.zeros((count * len(kinds), 3), complex))

    def _by_element(self, drops: Complex, members: Real) -> Excitations:
        nodes = self.sight.network.size
        found = np.zeros((len(members), len(drops), 3, nodes + drops.shape[-1]), complex)
        found[..., nodes:] = members[:, None, None] * drops
        count = len(members) * len(drops)
        return Excitations(found.reshape(count, *found.shape[2:]), np.zeros((count, 3), complex))

    def _in_couplings(self, currents: Complex) -> Excitations:
        sizes, cross = self.priors.line, self.priors.grid.cross_coupling
        induced = currents @ self._mutual
        unlisted = self._unlisted_mutual * currents[ZERO]
        zero = [
            sizes.coupling.real * induced[ZERO] + sizes.unrecorded_coupling.real * unlisted,
            1j * (sizes.coupling.imag * induced[ZERO] + sizes.unrecorded_coupling.imag * unlisted),
        ]
        patterns = np.array([np.diag(NOT_ZERO), *MUTUAL_PATTERNS, *SELF_PATTERNS])
        drops = np.r_[ONLY_ZERO[:, None] * np.array(zero)[:, None], cross * patterns @ induced]
        coupled = self.members @ np.abs(drops).sum(axis=(0, 1)) > 0
        return self._by_element(drops, self.members[coupled])

    def _along(self, mean_a: Complex, place: Place, fraction: float, fault_a: Complex) -> Excitations:
        """The part before the fault has d more than its share of the impedance, and the rest d less.

        That is a drop d If in the branch, and -d ((1 - x) Ia + x Ib) at the fault.
        """
        network, sizes = self.sight.network, self.priors.line
        z0, z1, _ = network.branches.z[:, place.branch]
        kinds = np.array([
            sizes.x1_along_line * np.diag([z0, z1, z1]),
            sizes.z0_along_line * z0 * np.diag(ONLY_ZERO),
            0.5j * sizes.z0_along_line * z0 * np.diag(ONLY_ZERO),
            *(1j * z1.imag * sizes.part_transposed / 2 * self._asymmetry),
        ]) * np.sqrt(fraction * (1 - fraction))  # fmt: skip
        found = np.zeros((len(kinds), 3, network.response.shape[-1]), complex)
        found[..., network.size + place.branch] = kinds @ fault_a
        return Excitations(found, -kinds @ (mean_a + (1 - 2 * fraction) * fault_a))

    @cached_property
    def _element_names(self) -> list[str]:
        elements = self.sight.network.branches.elements
        return [
            each.name if isinstance(each, Line) else f"{type(each).__name__.lower()} {each.name}"
            for each in elements
        ]
