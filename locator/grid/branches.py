"""A grid's parts as branches between nodes, in zero, positive and negative sequence.

A branch from node a to node b carries I, where ca Va + cb Vb = Z I + the other branches' mutual drops. For a
line ca = 1 and cb = -1, and for a transformer they hold its ratio, its shift and its path to ground. With A
the matrix of those coefficients, the nodes' admittance matrix is A^H inv(Z) A plus the shunts.
Lines are taken as transposed, and each uniform piece as its exact pi equivalent.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from locator.grid.model import CoupledStretch, Grid
from locator.grid.parts import Tie, Transformer
from locator.line import Line, Section
from locator.line.sequence import ZERO, Complex

Element = Line | Tie | Transformer
End = tuple[str, str]
"""A line's name and a terminal's."""

# A closed coupler's own bars. It keeps the equations well posed.
LEAST_OHM = 1e-3j
_SERIES = (1, 1, 1), (-1, -1, -1)


class Piece(NamedTuple):
    """A uniform stretch of a section, between two distances from the first terminal."""

    section: Section
    start: float
    end: float


class Branch(NamedTuple):
    element: int
    a: int
    b: int
    z0: complex
    z1: complex
    y0: complex = 0j
    y1: complex = 0j
    piece: Piece | None = None
    coefficients: tuple[Sequence[complex], Sequence[complex]] = _SERIES


class Branches:
    """Arrays are shaped (sequences, branches). One element's branches are neighbours in the list."""

    def __init__(self, grid: Grid, elements: Sequence[Element], stations: Iterable[str] = ()) -> None:
        self.elements = elements
        self.nodes: dict[Hashable, int] = {name: index for index, name in enumerate(stations)}
        self.all: list[Branch] = []
        self.of_line: dict[str, range] = {}
        self.at_end: dict[End, list[tuple[int, int]]] = defaultdict(list)
        """The branches that leave a point of measurement, each with its side: 0 for a, 1 for b."""
        self._lumps: list[tuple[int, tuple[complex, ...]]] = []
        names = {element.name for element in elements if isinstance(element, Line)}
        self._couplings = [(c.z0m, grid.stretches(c)) for c in grid.couplings if names.issuperset(c.lines)]
        cuts: dict[str, set[float]] = defaultdict(set)
        for stretch in (stretch for _, pair in self._couplings for stretch in pair):
            cuts[stretch.line.name] |= {stretch.start, stretch.end}
        for index, element in enumerate(elements):
            if isinstance(element, Line):
                self._add_line(index, element, cuts.get(element.name, set()))
            else:
                self._add_link(index, element)
        self.element, self.a, self.b = np.array([b[:3] for b in self.all], int).reshape(-1, 3).T
        z0, z1, y0, y1 = np.array([b[3:7] for b in self.all], complex).reshape(-1, 4).T
        self.z: Complex = np.array([z0, z1, z1])
        y = np.array([y0, y1, y1])
        self.angle: Complex = np.sqrt(self.z * y)
        """Gamma times length."""
        self.end_y: Complex = y / 2 * sinhc(self.angle / 2) / np.cosh(self.angle / 2)
        """The shunt at each end of the pi."""

    def _node(self, key: Hashable) -> int:
        return self.nodes.setdefault(key, len(self.nodes))

    def _add_line(self, index: int, line: Line, cuts: set[float]) -> None:
        first, at_bus = len(self.all), {}
        for terminal in line.terminals:
            bus = self._node(terminal.station_name)
            if lump := terminal.shunt:
                self._lumps.append((bus, (lump.y0, lump.y1, lump.y1)))
            if series := terminal.series:
                self.at_end[line.name, terminal.name].append((len(self.all), 0))
                inner = self._node((line.name, terminal.name))
                self.all.append(Branch(index, bus, inner, series.z0 or LEAST_OHM, series.z1 or LEAST_OHM))
            else:
                at_bus[terminal.name] = bus
        for section in line.sections:
            start, end = line.span(section) if len(line.sections) > 1 else (0.0, section.length)
            inside = sorted(cut for cut in cuts if start + 1e-6 < cut < end - 1e-6)
            a, b = (at_bus[n] if n in at_bus else self._node((line.name, n)) for n in section.key)
            nodes = [a, *(self._node((line.name, section.end, cut)) for cut in inside), b]
            for side, name in enumerate(section.key):
                if name in at_bus:
                    self.at_end[line.name, name].append((len(self.all) + side * len(inside), side))
            for (a, b), span in zip(pairwise(nodes), pairwise([start, *inside, end]), strict=True):
                share = (span[1] - span[0]) / section.length
                z0, z1, y0, y1 = (share * v for v in (section.z0, section.z1, section.y0, section.y1))
                self.all.append(Branch(index, a, b, z0, z1, y0, y1, Piece(section, *span)))
        self.of_line[line.name] = range(first, len(self.all))

    def _add_link(self, index: int, link: Tie | Transformer) -> None:
        a, b = map(self._node, link.stations)
        branch = Branch(index, a, b, link.z0 or link.z1 or LEAST_OHM, link.z1 or LEAST_OHM)
        if isinstance(link, Transformer):
            ratio = link.voltages_kv[0] / link.voltages_kv[1]
            turn = np.exp(1j * np.radians(link.shift_deg))
            # Zero-sequence current needs a grounded winding to enter by, and one that can balance it.
            near, far = (w == "grounded" and "ungrounded" not in link.windings for w in link.windings)
            branch = branch._replace(coefficients=((near, 1, 1), -ratio * np.array([far, turn, 1 / turn])))
        self.all.append(branch)

    @cached_property
    def mutual(self) -> sparse.csr_array:
        """Zero-sequence ohms between branches. A coupling is spread evenly along its two stretches."""
        entries: list[tuple[complex, int, int]] = []
        for z0m, pair in self._couplings:
            ours, theirs = (
                self._reaches(stretch, reverse)
                for stretch, reverse in zip(pair, (False, z0m.imag < 0), strict=True)
            )
            for p, low, high in ours:
                for q, start, end in theirs:
                    if (share := min(high, end) - max(low, start)) > 1e-9:
                        entries += [(share * z0m, p, q), (share * z0m, q, p)]
        values, rows, columns = zip(*entries, strict=True) if entries else ((), (), ())
        return sparse.csr_array((values, (rows, columns)), shape=(len(self.all),) * 2, dtype=complex)

    def _reaches(self, stretch: CoupledStretch, reverse: bool) -> list[tuple[int, float, float]]:
        """Each branch of a stretch, with where it starts and ends as shares of the stretch."""
        keys, found = {section.key for section in stretch.sections}, []
        for index in self.of_line[stretch.line.name]:
            if (piece := self.all[index].piece) and piece.section.key in keys:
                low, high = stretch.share_of(0, piece.start), stretch.share_of(0, piece.end)
                found.append((index, 1 - high, 1 - low) if reverse else (index, low, high))
        return found

    def series_admittance(self, sequence: int) -> sparse.csr_array:
        """inv(Z), (branches, branches). Each group of coupled branches is inverted by itself."""
        z = self.z[sequence] * sinhc(self.angle[sequence])
        rows, columns, values = [np.arange(len(z))], [np.arange(len(z))], [1 / z]
        if sequence == ZERO and self.mutual.nnz:
            mutual = self.mutual.tocoo()
            _, group = connected_components(abs(mutual), directed=False)
            for label in np.unique(group[mutual.row]):
                own, pairs = np.flatnonzero(group == label), group[mutual.row] == label
                block = np.diag(z[own])
                at = np.searchsorted(own, mutual.row[pairs]), np.searchsorted(own, mutual.col[pairs])
                block[at] = mutual.data[pairs]
                values[0][own] = 0
                rows.append(np.repeat(own, len(own)))
                columns.append(np.tile(own, len(own)))
                values.append(np.linalg.inv(block).ravel())
        places = np.concatenate(rows), np.concatenate(columns)
        return sparse.csr_array((np.concatenate(values), places), shape=(len(z), len(z)))

    @cached_property
    def coefficients(self) -> Complex:
        """(2, sequences, branches) ca and cb."""
        found = np.ones((2, 3, len(self.all)), complex) * [[[1]], [[-1]]]
        for index, branch in enumerate(self.all):
            if branch.coefficients is not _SERIES:
                found[..., index] = branch.coefficients
        return np.asarray(found)

    def incidence(self, sequence: int) -> sparse.csr_array:
        """A, (branches, nodes)."""
        places = np.tile(np.arange(len(self.all)), 2), np.r_[self.a, self.b]
        shape = len(self.all), len(self.nodes)
        return sparse.csr_array((self.coefficients[:, sequence].ravel(), places), shape=shape)

    def shunts(self) -> Complex:
        """(sequences, nodes) Capacitance and lumps."""
        found = np.zeros((len(self.nodes), 3), complex)
        np.add.at(found, np.r_[self.a, self.b], np.tile(self.end_y, 2).T)
        for node, lump in self._lumps:
            found[node] += lump
        return found.T


def sinhc(angle: Complex) -> Complex:
    """sinh(x) / x, which is 1 at 0."""
    return np.asarray(np.sinc(1j * angle / np.pi))
