"""The equations of the grid around some stations, for the change that a fault makes.

Sources are passive for a change. The stations near the records are kept, and those further out are reduced
to admittances between the stations at their edge (Ward's equivalent):

    Y_edge = Y_ee - Y_eo inv(Y_oo) Y_oe,

with one sparse factorisation for each sequence. What is left is small enough to invert. Past the nearest
150 stations the grid hardly shows, so a line that leads there ends in a source of its own impedance.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from locator.grid.branches import Branches, Element, End
from locator.grid.model import Grid
from locator.line import Line
from locator.line.parts import Impedance
from locator.line.sequence import NEGATIVE, POSITIVE, ZERO, Complex
from locator.priors import DEFAULT_PRIORS, SourcePriors

LINES_AWAY = 2
MOST_STATIONS = 30
MOST_REDUCED = 150
# The bus bars' own capacitance. It gives a voltage to a part with no other path to ground.
STRAY_S = 1e-7j


class Network:
    """A state is the nodes' voltages, then the branches' currents, in volts and amperes.

    An excitation is the currents injected at the nodes, then extra drops of voltage in the branches.
    `lines` stand in for the grid's own of the same names, and are in service whatever the grid says.
    """

    def __init__(
        self,
        grid: Grid,
        lines: Mapping[str, Line],
        recorded: Iterable[str],
        priors: SourcePriors = DEFAULT_PRIORS.sources,
    ) -> None:
        self.grid = grid
        near = grid.stations_near(recorded, LINES_AWAY, MOST_STATIONS)
        reduced = grid.stations_near([*near, *_beside(grid, near)], MOST_REDUCED, MOST_REDUCED)
        inside, outside, leaving = _divide(grid, lines, near, reduced)
        self.stations = list(dict.fromkeys([*near, *(name for e in inside for name in e.stations)]))
        self.branches = branches = Branches(grid, inside, self.stations)
        self.size = count = len(branches.nodes)
        self.sources = np.zeros((3, count, count), complex)
        """(sequences, nodes, nodes) Siemens: the stations' sources, and the rest of the grid."""
        edge = slice(0, len(self.stations))
        listed = {name: _source_s(grid, name, lines) for name in (*reduced, *self.stations)}
        self.sources[:, edge, edge] = _equivalent(grid, outside, leaving, self.stations, listed)
        self.is_sourced = any(grid.station(name).source for name in reduced)
        self.assumed = [] if self.is_sourced else [name for name in self.stations if not listed[name].any()]
        """The stations whose sources had to be guessed, since no station lists one."""
        self._assume_sources(lines, priors)
        incidence = np.array([branches.incidence(sequence).toarray() for sequence in range(3)])
        series = np.array([branches.series_admittance(sequence).toarray() for sequence in range(3)])
        self.flows: Complex = series @ incidence
        """(sequences, branches, nodes) The branches' currents, from the nodes' voltages."""
        gathering = incidence.conj().swapaxes(1, 2)
        self.admittance: Complex = gathering @ self.flows + np.eye(count) * branches.shunts()[:, None]
        """Of the listed parts, without the sources."""
        impedance = np.linalg.inv(self.admittance + self.sources + STRAY_S * np.eye(count))
        voltages = np.concatenate([impedance, impedance @ gathering @ series], axis=2)
        self.response: Complex = np.concatenate([voltages, self.flows @ voltages], axis=1)
        """(sequences, state, excitation)"""
        self.response[:, count:, count:] -= series
        self.nominal_v = _no_load_voltages(branches)
        """(nodes) Positive sequence with no load, turned by the transformers' shifts."""

    def _assume_sources(self, lines: Mapping[str, Line], priors: SourcePriors) -> None:
        """Each is the likeliest one for the station's strongest line."""
        ratio, _ = max(priors.ratios, key=lambda pair: pair[1])
        for name in self.assumed:
            meeting = [part for part in _meeting(self.grid, name, lines) if isinstance(part, Line)]
            ohms = min(
                (abs(sum(section.z1 for section in line.sections)) for line in meeting), default=np.inf
            )
            node = self.branches.nodes[name]
            self.sources[:, node, node] += np.exp(-1j * priors.angle_rad) / (ratio * ohms)

    def reading(self, ends: Sequence[End]) -> Complex:
        """(sequences, 2, state) Takes a state to the voltage at these ends, and the sum of their currents."""
        rows = np.zeros((3, 2, self.response.shape[1]), complex)
        for line, name in ends:
            terminal = self.grid.line(line).terminal(name)
            bus = self.branches.nodes[terminal.station_name]
            rows[:, 0, bus] = 1
            if lump := terminal.shunt:
                rows[:, 1, bus] += lump.y0, lump.y1, lump.y1
            for branch, side in self.branches.at_end[line, name]:
                rows[:, 1, self.size + branch] += 1 - 2 * side
                rows[:, 1, bus] += self.branches.end_y[:, branch]
        return rows


def _beside(grid: Grid, stations: Collection[str]) -> list[str]:
    """The stations of the lines that are coupled to any line at these."""
    names = {part.name for name in stations for _, part in grid.neighbours.get(name, ())}
    coupled = (name for each in grid.couplings if not names.isdisjoint(each.lines) for name in each.lines)
    return [station for name in coupled for station in grid.line(name).stations]


def _divide(
    grid: Grid, lines: Mapping[str, Line], near: Collection[str], reduced: Collection[str]
) -> tuple[list[Element], list[Element], list[Line]]:
    """The elements in service among the near stations, with the lines that are coupled to them or recorded;
    the others among the reduced stations; and the lines that lead further.
    """
    kept, within = set(near), set(reduced)
    met = (part for name in reduced for _, part in grid.neighbours.get(name, ()) if not part.out_of_service)
    elements = {(type(part), part.name): part for part in met} | {
        (Line, name): line for name, line in lines.items()
    }
    inside = {key for key, element in elements.items() if kept.issuperset(element.stations)}
    inside |= {(Line, name) for name in lines}
    pairs = [{(Line, name) for name in coupling.lines} for coupling in grid.couplings]
    inside |= {key for pair in pairs if pair & inside for key in pair}
    others = [element for key, element in elements.items() if key not in inside]
    return (
        [element for key, element in elements.items() if key in inside],
        [element for element in others if within.issuperset(element.stations)],
        [each for each in others if isinstance(each, Line) and not within.issuperset(each.stations)],
    )


def _meeting(grid: Grid, name: str, lines: Mapping[str, Line]) -> list[Element]:
    """A feeder joins its station to no other, so it is known only if it is among `lines`."""
    parts = [*(part for _, part in grid.neighbours.get(name, ())), *lines.values()]
    return list({(type(part), part.name): part for part in parts if name in part.stations}.values())


def _source_s(grid: Grid, name: str, lines: Mapping[str, Line]) -> Complex:
    """By sequence. A terminal's own source stands in where its line is all that meets the station."""
    source: Impedance | None = grid.station(name).source
    if source is None and len(parts := _meeting(grid, name, lines)) == 1 and isinstance(parts[0], Line):
        source = parts[0].terminals[parts[0].stations.index(name)].source
    return np.array([1 / z if z else 0j for z in (source.z0, source.z1, source.z1)] if source else [0j] * 3)


def _equivalent(
    grid: Grid,
    outside: list[Element],
    leaving: list[Line],
    stations: list[str],
    sources: Mapping[str, Complex],
) -> Complex:
    """(sequences, stations, stations) What the sources and the outside elements present at these stations."""
    rest, kept = Branches(grid, outside, stations), len(stations)
    shunts = rest.shunts()
    for name, node in rest.nodes.items():
        if isinstance(name, str):
            shunts[:, node] += sources[name]
    for line in leaving:
        ohms = 2 * np.sum([(section.z0, section.z1, section.z1) for section in line.sections], axis=0)
        shunts[:, [rest.nodes[name] for name in line.stations if name in rest.nodes]] += 1 / ohms[:, None]
    found = np.zeros((3, kept, kept), complex)
    for sequence in (ZERO, POSITIVE):
        incidence = rest.incidence(sequence)
        whole = incidence.conj().T @ rest.series_admittance(sequence) @ incidence
        whole = (whole + sparse.diags_array(shunts[sequence])).tocsc()
        found[sequence] = whole[:kept, :kept].toarray()
        if far := len(rest.nodes) - kept:
            factor = splu((whole[kept:, kept:] + STRAY_S * sparse.eye_array(far)).tocsc(), "MMD_AT_PLUS_A")
            found[sequence] -= whole[:kept, kept:] @ factor.solve(whole[kept:, :kept].toarray())
    # The two differ only in the transformers' shifts, which are opposite.
    found[NEGATIVE] = found[POSITIVE].T
    return found


def _no_load_voltages(branches: Branches) -> Complex:
    rated = np.ones(len(branches.nodes))
    joins: list[list[tuple[int, complex]]] = [[] for _ in rated]
    for branch, ratio in zip(branches.all, -branches.coefficients[1, POSITIVE], strict=True):
        joins[branch.a].append((branch.b, 1 / ratio))
        joins[branch.b].append((branch.a, ratio))
        if isinstance(line := branches.elements[branch.element], Line):
            rated[[branch.a, branch.b]] = line.phase_voltage_v
    voltages = np.zeros(len(rated), complex)
    for first in np.argsort(-rated, kind="stable"):
        reached = [] if voltages[first] else [first]
        voltages[reached] = rated[first]
        for node in reached:
            for other, ratio in joins[node]:
                if not voltages[other]:
                    carried = voltages[node] * ratio
                    voltages[other] = carried * (rated[other] / abs(carried) if rated[other] > 1 else 1)
                    reached.append(other)
    return voltages
