"""PSS/E power-flow data (RAW) with its sequence data (SEQ), versions 33 to 35."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from locator.errors import InputError
from locator.grid.importing.network import Branch, Bus, Mutual, Network, Stretch
from locator.grid.importing.outcome import ModelOptions
from locator.grid.importing.psse_text import Fields, PsseText
from locator.grid.importing.psse_transformers import WINDING_OUT, RawTransformer, add_transformer

DISCONNECTED = 4
# PSS/E treats a branch of no more than this reactance, per unit, as a closed switch.
JUMPER_PU = 0.0001
# Planners mark an open zero-sequence path with a huge impedance, usually 999 or 9999 per unit.
OPEN_PU = 990
NO_FAULT_CURRENT = "loads, shunts, induction machines and DC links, which are taken to feed no fault"

Key = tuple[tuple[int, ...], str]


def _key(fields: Fields, at: int, buses: int, circuit_at: int) -> Key:
    """The same whichever bus is named first."""
    numbers = (abs(fields.whole(at + index, "a bus number", None)) for index in range(buses))
    return tuple(sorted(filter(None, numbers))), fields.text(circuit_at, "1").upper()


def _label(key: Key) -> str:
    return "-".join(map(str, (*key[0], key[1])))


@dataclass
class SequenceData:
    """A SEQ file's records, by what they describe. Each is taken out when its part is met in the RAW file."""

    generators: dict[Key, Fields] = field(default_factory=dict)
    branches: dict[Key, Fields] = field(default_factory=dict)
    mutuals: list[Fields] = field(default_factory=list)
    transformers: dict[Key, Fields] = field(default_factory=dict)

    @classmethod
    def read(cls, text: PsseText) -> "SequenceData":
        if text.header(version_at=1)[1] > 33:
            text.skip_settings()
        generators = _by_key(text.section("generator"), 1)
        list(text.section("load"))
        branches = _by_key(text.section("branch"), 2)
        mutuals = list(text.section("mutual"))
        return cls(generators, branches, mutuals, _by_key(text.section("transformer"), 3))


def _by_key(records: Iterator[Fields], buses: int) -> dict[Key, Fields]:
    found: dict[Key, Fields] = {}
    for fields in records:
        key = _key(fields, 0, buses, buses)
        if (first := found.setdefault(key, fields)) is not fields:
            raise fields.error(f"{_label(key)} is in line {first.line_number} already")
    return found


def read_psse(raw: PsseText, seq: PsseText | None, options: ModelOptions) -> Network:
    return _Case(raw, SequenceData.read(seq) if seq else None, options).read()


class _Case:
    def __init__(self, raw: PsseText, sequence: SequenceData | None, options: ModelOptions) -> None:
        self.raw, self.sequence = raw, sequence or SequenceData()
        header, self.version = raw.header(version_at=2)
        self.base_mva = header.positive(1, "SBASE", 100)
        frequency_hz = header.positive(5, "BASFRQ", 0)
        self.network = Network(frequency_hz or options.frequency_hz or 60, options.length_unit)
        if not 10 <= self.network.frequency_hz <= 1000:
            raise header.error(f"BASFRQ must be a frequency such as 50 or 60, and is {frequency_hz:g}")
        if not (frequency_hz or options.frequency_hz):
            self.network.assume("the frequency is 60 Hz, since the file states none")
        if sequence is None:
            self.network.leave_out("zero sequence and mutuals, since there is no SEQ file")
        # STEPS writes the kind of machine after its ID, which moves CZG from its place.
        self.has_machine_kinds = any(
            fields.text(10, "1") not in ("1", "2") and fields.text(11) in ("1", "2")
            for fields in self.sequence.generators.values()
        )
        if self.has_machine_kinds:
            self.network.assume(
                "the third field of generators' sequence data is their kind, as STEPS writes it"
            )
        self.buses: dict[int, Bus] = {}
        self.dead: set[Bus] = set()
        self.generating: set[Bus] = set()
        self.branches: dict[Key, Branch] = {}

    def read(self) -> Network:
        raw, listed = self.raw, len(self.sequence.branches)
        raw.skip_titles()
        if self.version > 33:
            raw.skip_settings()
        for fields in raw.section("bus"):
            self._add_bus(fields)
        for name in ("load", "fixed shunt"):
            if list(raw.section(name)):
                self.network.leave_out(NO_FAULT_CURRENT)
        for key, fields in _by_key(raw.section("generator"), 1).items():
            self._add_generator(key, fields)
        for key, fields in _by_key(raw.section("branch"), 2).items():
            self._add_branch(key, fields)
        if len(self.sequence.branches) > listed / 2:
            first = next(iter(self.sequence.branches.values()))
            raise first.error(f"most of these branches are not in {raw.file}; are the two of one case?")
        for fields in raw.section("switching device") if self.version > 33 else ():
            self._add_switch(fields)
        for fields in raw.section("transformer"):
            self._add_transformer(fields)
        for fields in self.sequence.mutuals:
            self._add_mutual(fields)
        self._read_the_rest()
        for stray in (self.sequence.generators, self.sequence.branches, self.sequence.transformers):
            if stray:
                self.network.leave_out("sequence data of parts that the RAW file lacks", *map(_label, stray))
        return self.network

    def _bus(self, fields: Fields, at: int) -> Bus:
        number = abs(fields.whole(at, "a bus number", None))
        if number not in self.buses:
            raise fields.error(f"there is no bus {number}")
        if not self.buses[number].voltage_kv:
            raise fields.error(f"bus {number} has no base voltage, so per unit can't be turned into ohms")
        return self.buses[number]

    def _add_bus(self, fields: Fields) -> None:
        number = fields.whole(0, "a bus number", None)
        if number in self.buses:
            raise fields.error(f"bus {number} is given twice")
        bus = self.buses[number] = Bus(fields.text(1), fields.positive(2, "BASKV", 0), str(number))
        if bus.voltage_kv > 2000:
            raise fields.error(f"BASKV must be in kilovolts, and is {bus.voltage_kv:g}")
        self.network.buses.append(bus)
        if fields.whole(3, "IDE", 1, (1, 2, 3, 4)) == DISCONNECTED:
            self.dead.add(bus)

    def _add_generator(self, key: Key, fields: Fields) -> None:
        """Its subtransient impedance, and its step-up transformer where that is part of its record."""
        bus, at = self._bus(fields, 0), 9 if self.version > 34 else 8
        name, sequence = f"{bus.name} {key[1]}", self.sequence.generators.pop(key, None)
        self.generating.add(bus)
        if not fields.whole(at + 6, "STAT", 1, (0, 1)) or bus in self.dead:
            return self.network.leave_out("generators that are out of service", name)
        base_mva = fields.positive(at, "MBASE", self.base_mva)
        z1, z0 = complex(fields.number(at + 1, "ZR"), fields.number(at + 2, "ZX", 1)), 0j
        if sequence and self.has_machine_kinds and sequence.whole(2, "the kind of machine"):
            return self.network.leave_out("converters, whose current is limited", name)
        if sequence:
            subtransient, z0 = self._machine_sequences(sequence, base_mva, bus)
            z1 = subtransient or z1
        if z1 == 1j:
            self.network.assume(
                "generators that have PSS/E's default reactance, 1 per unit, are that weak", name
            )
        ohms = bus.voltage_kv**2 / base_mva
        if step_up := fields.pair(at + 3, "RT", "XT"):
            z1, z0, ohms = z1 + step_up, step_up, ohms * fields.positive(at + 5, "GTAP", 1) ** 2
            self.network.assume(
                "step-up transformers in generators' own records are delta to grounded wye", name
            )
        elif not sequence:
            self.network.assume("generators with no sequence data are not grounded", name)
        if not z1 or abs(z1) > OPEN_PU:
            return self.network.leave_out("generators with no usable impedance", name)
        return bus.add_source(z1 * ohms, z0 * ohms if abs(z0) < OPEN_PU else 0j)

    def _machine_sequences(self, fields: Fields, base_mva: float, bus: Bus) -> tuple[complex, complex]:
        """Z1 and Z0, per unit on the machine's base."""
        at = 2 + self.has_machine_kinds
        grounding = fields.pair(at + 9, "ZRG", "ZXG")
        if fields.whole(at + 8, "CZG", 1, (1, 2)) == 2:
            grounding *= base_mva / bus.voltage_kv**2
        z0 = fields.pair(at + 6, "ZR0", "ZX0")
        return fields.pair(at, "ZRPOS", "ZXPPDV"), z0 + 3 * grounding if z0 else 0j

    def _add_branch(self, key: Key, fields: Fields) -> None:
        ends, at = (self._bus(fields, 0), self._bus(fields, 1)), 19 if self.version > 33 else 9
        ohms = ends[0].voltage_kv ** 2 / self.base_mva
        z1 = complex(fields.number(3, "R"), fields.number(4, "X", None))
        branch = self.branches[key] = Branch(
            ends,
            z1 * ohms,
            b1=fields.number(5, "B") / ohms,
            length=fields.positive(at + 6, "LEN", 0),
            circuit=key[1],
            asset_id=(fields.text(6) if self.version > 33 else "") or _label(key),
            is_line=abs(z1) > JUMPER_PU and key[1][0] not in "*@",
            out_of_service=not fields.whole(at + 4, "ST", 1, (0, 1)) or bool(self.dead.intersection(ends)),
        )
        _add_shunts(branch, fields, at, "1", ohms)
        if zero := self.sequence.branches.pop(key, None):
            branch.z0, branch.b0 = zero.pair(3, "RLINZ", "XLINZ") * ohms, zero.number(5, "BCHZ") / ohms
            _add_shunts(branch, zero, 6, "0", ohms, is_turned=self._bus(zero, 0) is not ends[0])
        self.network.branches.append(branch)

    def _add_switch(self, fields: Fields) -> None:
        ends = (self._bus(fields, 0), self._bus(fields, 1))
        ohms = 1j * fields.number(3, "X", JUMPER_PU) * ends[0].voltage_kv ** 2 / self.base_mva
        is_open = not fields.whole(16, "STAT", 1, (0, 1, 2)) or bool(self.dead.intersection(ends))
        self.network.branches.append(
            Branch(ends, ohms, circuit=fields.text(2), is_line=False, out_of_service=is_open)
        )

    def _add_transformer(self, first: Fields) -> None:
        impedances, *windings = (self.raw.line("transformer") for _ in range(4 if first.whole(2, "K") else 3))
        # A case may lack the bus of a winding that is switched off.
        off = WINDING_OUT.get(first.whole(11, "STAT", 1))
        ends = [
            Bus("", winding.positive(1, "NOMV", 1), str(first.whole(at, "a bus number")))
            if at == off and first.whole(at, "a bus number") not in self.buses
            else self._bus(first, at)
            for at, winding in enumerate(windings)
        ]
        zero = self.sequence.transformers.pop(_key(first, 0, 3, 3), None)
        record = RawTransformer(first, impedances, windings, zero, ends, self.base_mva)
        add_transformer(self.network, record, self.generating, self.dead)

    def _add_mutual(self, fields: Fields) -> None:
        keys = [_key(fields, at, 2, at + 2) for at in (0, 3)]
        name = " with ".join(map(_label, keys))
        if any(key not in self.branches for key in keys):
            return self.network.leave_out("sequence data of parts that the RAW file lacks", name)
        first, second = (
            Stretch(
                self.branches[key],
                self._bus(fields, at),
                fields.number(b, "B1"),
                fields.number(b + 1, "B2", 1),
            )
            for key, at, b in zip(keys, (0, 3), (8, 10), strict=True)
        )
        ohms = first.origin.voltage_kv * second.origin.voltage_kv / self.base_mva
        return self.network.mutuals.append(Mutual(name, (first, second), fields.pair(6, "RM", "XM") * ohms))

    def _read_the_rest(self) -> None:
        raw = self.raw
        for name in ("area", "two-terminal DC", "VSC DC", "impedance correction", "multi-terminal DC"):
            if raw.skip(name) and name == "impedance correction":
                self.network.leave_out("transformers' impedance correction tables")
        for fields in raw.section("multi-section line", is_needed=False):
            for index in range(4, len(fields.texts)):
                if fields.whole(index, "a dummy bus"):
                    self._bus(fields, index).is_junction = True
        # The sections between have records of several lines, any of which can be a lone 0.
        if self.version > 33 and raw.go_to("BEGIN SUBSTATION DATA"):
            try:
                self._read_substations()
            except InputError as error:
                self.network.leave_out(f"the positions of substations from {error.place} on: {error.cause}")

    def _read_substations(self) -> None:
        for fields in self.raw.section("substation", is_needed=False):
            position = (fields.number(2, "LATI"), fields.number(3, "LONG"))
            is_known = any(position) and abs(position[0]) <= 90 and abs(position[1]) <= 180
            for node in self.raw.section("substation node"):
                bus = self._bus(node, 2)
                bus.substation, bus.position = fields.text(1), position if is_known else None
            for name in ("substation switching device", "substation terminal"):
                self.raw.skip(name)


def _add_shunts(
    branch: Branch, fields: Fields, at: int, sequence: str, ohms: float, *, is_turned: bool = False
) -> None:
    """Reactors on the line's side of its breakers."""
    for side, end in enumerate("IJ"):
        admittance = fields.pair(at + 2 * side, f"G{end}", f"B{end}") / ohms
        shunt = branch.shunts[side ^ is_turned]
        shunt[f"g{sequence}"], shunt[f"b{sequence}"] = max(admittance.real, 0), admittance.imag
