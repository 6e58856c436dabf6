"""From a bus-branch model to a grid: naming stations, joining sections into lines, and placing mutuals."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from locator.errors import InputError
from locator.grid.importing.folding import fold_transformers
from locator.grid.importing.lengths import estimated_km, likely_unit
from locator.grid.importing.network import Branch, Bus, Mutual, Network, Stretch, TwoWindings
from locator.grid.importing.outcome import GridImport
from locator.grid.model import Grid
from locator.line import MAX_OHM, METRES_PER_UNIT, Line, Section

Document = dict[str, Any]

USUAL_Z0_OVER_Z1, USUAL_B0_OVER_B1 = 3.0, 0.6
Z0_NOTE = "The imported model gave no zero sequence for this line. Z0 is a guess: three times Z1."
# With room for what is added to tell namesakes apart.
NAME_LENGTH = 90


class Placed(NamedTuple):
    """Where a branch lies in its line."""

    line: Line
    section: Section
    nearer_end: Bus


def assemble(network: Network) -> GridImport:
    return _Assembly(network).result()


def _rounded(value: float) -> float:
    """Models have six digits at most, and next year's must not differ by the arithmetic's last."""
    return float(f"{value:.8g}") + 0.0


def _ohms(z1: complex, z0: complex) -> Document:
    parts = {"r1": z1.real, "x1": z1.imag, "r0": z0.real, "x0": z0.imag}
    return {key: _rounded(min(max(value, -MAX_OHM), MAX_OHM)) for key, value in parts.items()}


def _tidy(name: str) -> str:
    return " ".join("".join(each if each.isprintable() else " " for each in name).split())[
        :NAME_LENGTH
    ].strip()


class _Names:
    """Hands out each name once."""

    def __init__(self) -> None:
        self._used = Counter[str]()

    def take(self, wanted: str) -> str:
        name = wanted
        while self._used[name]:
            self._used[wanted] += 1
            name = f"{wanted} ({self._used[wanted]})"
        self._used[name] += 1
        return name


class _Assembly:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.placed: dict[Branch, Placed] = {}
        self.lines: list[Line] = []
        self.without_z0: set[str] = set()
        self.line_names, self.link_names = _Names(), _Names()
        self._name_buses()
        self._sort_branches()
        fold_transformers(network)
        self.unit = network.length_unit or likely_unit(network)

    def result(self) -> GridImport:
        network = self.network
        for branches in self._chains():
            self._add_line(branches)
        if not self.lines:
            raise InputError("holds no lines")
        ties = [self._tie(branch) for branch in network.branches if branch not in self.placed]
        transformers = [self._transformer(each) for each in network.transformers]
        used = {name for line in self.lines for name in line.stations}
        used |= {name for link in ties + transformers for name in link["stations"]}
        if unused := [bus.name for bus in network.buses if bus.name not in used and not bus.is_junction]:
            network.leave_out("buses that no line reaches", *unused)
        document = {
            "stations": [self._station(bus) for bus in network.buses if bus.name in used],
            "lines": self.lines,
            "couplings": [found for mutual in network.mutuals if (found := self._coupling(mutual))],
            "ties": ties,
            "transformers": transformers,
        }
        return GridImport(Grid.from_dict(document), network.remarks(), True, self.without_z0)

    def _name_buses(self) -> None:
        """Namesakes are told apart by their voltage, then by their number."""
        buses, names = self.network.buses, _Names()
        for bus in buses:
            bus.name, bus.substation = (
                _tidy(bus.name) or f"Bus {_tidy(bus.asset_id)}".strip(),
                _tidy(bus.substation),
            )
        plain = Counter(bus.name for bus in buses)
        levels = Counter((bus.name, bus.voltage_kv) for bus in buses)
        for bus in buses:
            name = bus.name
            if levels[name, bus.voltage_kv] < plain[name]:
                bus.substation, name = bus.substation or name, f"{name} {bus.voltage_kv:g} kV"
            if levels[bus.name, bus.voltage_kv] > 1 and bus.asset_id.isdecimal():
                name = f"{name} {bus.asset_id}"
            bus.name = names.take(name)

    def _sort_branches(self) -> None:
        """Sets apart the branches that can't be lines."""
        network, kept = self.network, []
        for branch in network.branches:
            first, second = branch.ends
            if first is second:
                network.leave_out("branches that start and end at one bus", self._name_of([branch]))
                continue
            if not 0.9 < first.voltage_kv / second.voltage_kv < 1.1:
                name, kv = self._name_of([branch]), (first.voltage_kv, second.voltage_kv)
                network.simplify("branches between two voltages are grounded-wye transformers", name)
                z0, windings = branch.z0 or branch.z1, ("grounded", "grounded")
                network.transformers.append(
                    TwoWindings(name, branch.ends, kv, branch.z1, z0, windings, 0, branch.out_of_service)  # type: ignore[arg-type]
                )
                continue
            if branch.is_line and (branch.z1.imag <= 0 or branch.z1.real < 0):
                branch.is_line = False
                network.simplify(
                    "series capacitors and equivalents are ties, not lines", self._name_of([branch])
                )
            kept.append(branch)
        network.branches = kept

    def _chains(self) -> list[list[Branch]]:
        """The branches of each line."""
        at: dict[Bus, list[Branch]] = defaultdict(list)
        for branch in self.network.branches:
            for bus in branch.ends:
                at[bus].append(branch)
        transformed = {bus for each in self.network.transformers for bus in each.ends}
        for bus in self.network.buses:
            is_plain = not (bus.z1 or bus.z0 or bus in transformed) and all(each.is_line for each in at[bus])
            bus.is_junction = bus.is_junction and is_plain and len(at[bus]) > 1
        chains, seen = [], set[Branch]()
        for first in self.network.branches:
            if first.is_line and first not in seen:
                chain = [first]
                seen.add(first)
                for branch in chain:
                    joined = [
                        on for bus in branch.ends if bus.is_junction for on in at[bus] if on not in seen
                    ]
                    chain += dict.fromkeys(joined)
                    seen.update(joined)
                chains.append(chain)
        return chains

    def _add_line(self, branches: list[Branch]) -> None:
        try:
            self._build_line(branches)
        except InputError as error:
            if len(branches) == 1:
                cause = f"{self._name_of(branches)}: {error.problems[0]}".replace("sections[0].", "")
                self.network.simplify("branches whose values no line can have are ties", cause)
                return
            for branch in branches:
                branch.ends[0].is_junction = branch.ends[1].is_junction = False
            for branch in branches:
                self._add_line([branch])

    def _build_line(self, branches: list[Branch]) -> None:
        legs = _outward(branches)
        ends = [(legs[0][0], legs[0][1])] + [(b, far) for b, _, far in legs if not far.is_junction]
        document = {
            "name": self._name_of(branches, [bus for _, bus in ends]),
            "frequency_hz": self.network.frequency_hz,
            "voltage_kv": ends[0][1].voltage_kv,
            "length_unit": self.unit,
            "terminals": [_terminal(branch, bus) for branch, bus in ends],
            "sections": [self._section(*leg) for leg in legs],
        }
        marks = {
            "asset_id": _tidy(branches[0].asset_id),
            "out_of_service": any(branch.out_of_service for branch in branches),
            "length_is_estimated": any(branch.length <= 0 for branch in branches),
        }
        if lacks_z0 := any(not branch.z0 for branch in branches):
            document["terminals"][0]["note"] = Z0_NOTE  # type: ignore[index]
        line = Line.from_dict(document | {key: value for key, value in marks.items() if value})
        line = line.model_copy(update={"name": self.line_names.take(line.name)})
        self.lines.append(line)
        for (branch, near, _), section in zip(legs, line.sections, strict=True):
            self.placed[branch] = Placed(line, section, near)
        if line.length_is_estimated:
            self.network.assume("lines with no length have one estimated from their constants", line.name)
        if lacks_z0:
            self.without_z0.add(line.name)
            self.network.assume(
                "lines with no zero sequence have Z0 = 3 Z1, so their ground faults can be misplaced",
                line.name,
            )

    def _name_of(self, branches: Sequence[Branch], ends: Sequence[Bus] = ()) -> str:
        first = branches[0]
        by_ends = "-".join(bus.name for bus in ends or first.ends)[: 2 * NAME_LENGTH]
        return _tidy(first.name) or f"{by_ends} {_tidy(first.circuit)[:8]}".strip()

    def _section(self, branch: Branch, near: Bus, far: Bus) -> Document:
        length = branch.length
        if length <= 0:
            length_m = estimated_km(branch, self.network.frequency_hz) * 1000
            length = float(f"{length_m / METRES_PER_UNIT[self.unit]:.3g}")
        b0 = USUAL_B0_OVER_B1 * branch.b1 if branch.b0 is None else branch.b0
        charging = {key: _rounded(value) for key, value in (("b1", branch.b1), ("b0", b0)) if value}
        ohms = _ohms(branch.z1, branch.z0 or USUAL_Z0_OVER_Z1 * branch.z1)
        return {"from": near.name, "to": far.name, "length": length} | ohms | charging

    def _station(self, bus: Bus) -> Document:
        # A three-winding transformer's star can leave a source a resistance just below zero.
        z1, z0 = (complex(max(z.real, 0), z.imag) for z in (bus.z1, bus.z0))
        station = {
            "name": bus.name,
            "source": _ohms(z1, z0) if z1 or z0 else None,
            "voltage_kv": bus.voltage_kv,
            "substation": bus.substation,
            "asset_id": _tidy(bus.asset_id),
        }
        position = dict(zip(("latitude", "longitude"), bus.position or (), strict=False))
        return {key: value for key, value in station.items() if value} | position

    def _link(self, name: str, part: Branch | TwoWindings) -> Document:
        link = {"name": self.link_names.take(name), "stations": [bus.name for bus in part.ends]}
        return link | ({"out_of_service": True} if part.out_of_service else {})

    def _tie(self, branch: Branch) -> Document:
        return self._link(self._name_of([branch]), branch) | _ohms(branch.z1, branch.z0 or branch.z1)

    def _transformer(self, transformer: TwoWindings) -> Document:
        return (
            self._link(_tidy(transformer.name) or "Transformer", transformer)
            | _ohms(transformer.z1, transformer.z0)
            | {"voltages_kv": [_rounded(kv) for kv in transformer.voltages_kv]}
            | {"windings": transformer.windings, "shift_deg": _rounded(transformer.shift_deg)}
        )

    def _coupling(self, mutual: Mutual) -> Document | None:
        if any(stretch.branch not in self.placed for stretch in mutual.stretches):
            self.network.leave_out("mutuals of branches that are not lines", mutual.name)
            return None
        placed = [self.placed[stretch.branch] for stretch in mutual.stretches]
        lines, sign = [each.line for each in placed], 1
        for stretch, each in zip(mutual.stretches, placed, strict=True):
            sign *= 1 if (stretch.origin is each.nearer_end) == (stretch.start < stretch.end) else -1
        coupling = {
            "lines": [line.name for line in lines],
            "r0m": _rounded(sign * mutual.z0.real),
            "x0m": _rounded(sign * mutual.z0.imag),
        }
        spans = [_span(*pair) for pair in zip(mutual.stretches, placed, strict=True)]
        if any(span != [0, _rounded(line.total_length)] for span, line in zip(spans, lines, strict=True)):
            coupling["spans"] = spans
        if any(len(line.leaves) > 1 for line in lines):
            coupling["towards"] = [each.section.end for each in placed]
        with suppress(InputError):
            if all(0 <= share <= 1.001 for each in mutual.stretches for share in (each.start, each.end)):
                Grid.from_dict({"lines": lines, "couplings": [coupling]})
                return coupling
        self.network.leave_out("mutuals that lie off their lines, or exceed their lines' own Z0", mutual.name)
        return None


def _outward(branches: Sequence[Branch]) -> list[tuple[Branch, Bus, Bus]]:
    """Each branch with its nearer and its farther bus, from the first bus that is no junction."""
    root = next((bus for branch in branches for bus in branch.ends if not bus.is_junction), None)
    if root is None:
        raise InputError("its sections form a loop")
    legs, waiting, reached = [], list(branches), [root]
    for bus in reached:
        for branch in [each for each in waiting if bus in each.ends]:
            waiting.remove(branch)
            legs.append((branch, bus, branch.ends[branch.ends[0] is bus]))
            reached.append(legs[-1][2])
    return legs


def _terminal(branch: Branch, bus: Bus) -> Document:
    shunt = {key: _rounded(value) for key, value in branch.shunts[branch.ends.index(bus)].items() if value}
    return {"name": bus.name} | ({"shunt": shunt} if shunt else {})


def _span(stretch: Stretch, placed: Placed) -> list[float]:
    low, high = placed.line.span(placed.section)
    shares = (stretch.start, stretch.end)
    outward = shares if stretch.origin is placed.nearer_end else (1 - share for share in shares)
    return sorted(_rounded(low + min(max(share, 0), 1) * (high - low)) for share in outward)
