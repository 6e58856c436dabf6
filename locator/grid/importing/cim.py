"""CIM equipment models, as CGMES 2.4 and 3 profile them. Lengths are in km, and impedances in ohms."""

import math
from collections import Counter

from locator.errors import InputError
from locator.grid.importing.cim_buses import CimBuses
from locator.grid.importing.cim_text import CimModel, Thing
from locator.grid.importing.network import Branch, Bus, Mutual, Network, Stretch, TwoWindings
from locator.grid.importing.outcome import ModelOptions
from locator.grid.parts import Winding

USUAL_SUBTRANSIENT_PU = 0.2
NO_FAULT_CURRENT = (
    *("EnergyConsumer", "ConformLoad", "NonConformLoad", "StationSupply", "AsynchronousMachine"),
    *("LinearShuntCompensator", "NonlinearShuntCompensator", "StaticVarCompensator", "EquivalentShunt"),
    *("CsConverter", "VsConverter", "PowerElectronicsConnection", "EnergySource"),
    *("PetersenCoil", "GroundingImpedance"),
)


def read_cim(model: CimModel, options: ModelOptions) -> Network:
    if not model.all("ACLineSegment") or not model.all("Terminal"):
        raise InputError("holds no lines; give the model's equipment (EQ) file")
    stated = [each.number("frequency") for each in model.all("BaseFrequency")]
    network = Network(next(iter(stated), 0) or options.frequency_hz or 50, "km")
    if not (any(stated) or options.frequency_hz):
        network.assume("the frequency is 50 Hz, since the file states none")
    _Equipment(model, network).read()
    return network


class _Equipment:
    def __init__(self, model: CimModel, network: Network) -> None:
        self.model, self.network = model, network
        self.buses = CimBuses(model, network)
        self.branches: dict[str, Branch] = {}
        self.generating: set[Bus] = set()
        self.taps = model.grouped("RatioTapChanger", "TransformerEnd", "none")

    def read(self) -> None:
        model = self.model
        for thing in model.all("ACLineSegment", "SeriesCompensator", "EquivalentBranch"):
            self._add_branch(thing)
        self._name_lines_after_containers()
        for thing in model.all("SynchronousMachine", "ExternalNetworkInjection", "EquivalentInjection"):
            self._add_source(thing)
        windings = model.grouped("PowerTransformerEnd", "PowerTransformer", "endNumber")
        for thing in model.all("PowerTransformer"):
            self._add_transformer(thing, windings[thing.id])
        for thing in model.all("MutualCoupling"):
            self._add_mutual(thing)
        if others := model.all(*NO_FAULT_CURRENT):
            text = "loads, shunts, motors, converters and earthing coils, which are taken to feed no fault"
            self.network.leave_out(text, *(each.name for each in others))

    def _terminals(self, thing: Thing, count: int) -> list[Thing]:
        """Empty, with a remark, for equipment that is not wired in."""
        terminals = self.buses.terminals[thing.id]
        if len(terminals) == count and all(map(self.buses.has_node, terminals)):
            return terminals
        self.network.leave_out("equipment whose terminals are missing or have no node", thing.name)
        return []

    def _voltage_kv(self, thing: Thing, terminals: list[Thing]) -> float:
        base = self.model.follow(thing, "BaseVoltage")
        return max(map(self.buses.voltage_kv, terminals)) or (base.number("nominalVoltage") if base else 0.0)

    def _is_in_service(self, thing: Thing, terminals: list[Thing]) -> bool:
        is_on = thing.flag("inService", thing.flag("normallyInService", True))
        return is_on and all(map(self.buses.is_connected, terminals))

    def _add_branch(self, thing: Thing) -> None:
        if not (terminals := self._terminals(thing, 2)):
            return
        if not (voltage_kv := self._voltage_kv(thing, terminals)):
            self.network.leave_out("branches whose voltage is only in the boundary file", thing.name)
            return
        first, second = (self.buses.of(terminal, voltage_kv) for terminal in terminals)
        self.branches[thing.id] = Branch(
            (first, second),
            complex(thing.number("r"), thing.number("x", None)),
            thing.pair("r0", "x0") or thing.pair("zeroR12", "zeroX12") or None,
            thing.number("bch"),
            thing.number("b0ch") if "b0ch" in thing.values else None,
            thing.number("length"),
            thing.values.get("name", ""),
            asset_id=thing.values.get("mRID") or thing.id,
            is_line=thing.kind == "ACLineSegment",
            out_of_service=not self._is_in_service(thing, terminals),
        )
        self.network.branches.append(self.branches[thing.id])

    def _name_lines_after_containers(self) -> None:
        """A line of several segments has its container's name and ID."""
        joined = {
            identity: container
            for identity, branch in self.branches.items()
            if any(bus.is_junction for bus in branch.ends)
            and (container := self.model.follow(self.model.things[identity], "EquipmentContainer"))
        }
        sizes = Counter(joined.values())
        for identity, container in joined.items():
            if container.kind == "Line" and sizes[container] > 1:
                self.branches[identity].name, self.branches[identity].asset_id = container.name, container.id

    def _add_source(self, thing: Thing) -> None:
        if not (terminals := self._terminals(thing, 1)):
            return None
        voltage_kv = self._voltage_kv(thing, terminals)
        if not (voltage_kv or self.buses.is_known(terminals[0])):
            return self.network.leave_out("sources with no short-circuit data", thing.name)
        bus = self.buses.of(terminals[0], voltage_kv)
        if thing.kind == "SynchronousMachine":
            self.generating.add(bus)
            z1, z0 = self._machine(thing, bus)
        elif thing.kind == "ExternalNetworkInjection":
            z1, z0 = _external_network(thing, bus)
        else:
            z1, z0 = thing.pair("r", "x"), thing.pair("r0", "x0")
        if not z1:
            return self.network.leave_out("sources with no short-circuit data", thing.name)
        if not self._is_in_service(thing, terminals):
            return self.network.leave_out("sources that are out of service", thing.name)
        return bus.add_source(z1, z0)

    def _machine(self, thing: Thing, bus: Bus) -> tuple[complex, complex]:
        if (rated_mva := thing.number("ratedS")) <= 0:
            return 0j, 0j
        ohms = (thing.number("ratedU") or bus.voltage_kv) ** 2 / rated_mva
        if not (reactance := thing.number("satDirectSubtransX")):
            self.network.assume(f"generators with no X''d have {USUAL_SUBTRANSIENT_PU} per unit", thing.name)
        z1 = complex(thing.number("r"), (reactance or USUAL_SUBTRANSIENT_PU) * ohms)
        # Version 2.4 gives the zero sequence per unit, and version 3 in ohms.
        z0 = thing.pair("r0", "x0") * (1 if self.model.is_version_3 else ohms)
        grounding = thing.pair("earthingStarPointR", "earthingStarPointX")
        return z1, z0 + 3 * grounding if z0 and thing.flag("earthing") else 0j

    def _add_transformer(self, thing: Thing, ends: list[Thing]) -> None:
        terminals = [found for end in ends if (found := self.model.follow(end, "Terminal"))]
        if (
            len(ends) not in (2, 3)
            or len(terminals) < len(ends)
            or not all(map(self.buses.has_node, terminals))
        ):
            return self.network.leave_out("equipment whose terminals are missing or have no node", thing.name)
        rated = [end.number("ratedU", None) for end in ends]
        if not 0 < min(rated) <= max(rated) <= 2000:
            raise thing.error("each winding's ratedU must be its voltage in kV")
        buses = [self.buses.of(*pair) for pair in zip(terminals, rated, strict=True)]
        if len(set(buses)) < len(buses):
            return self.network.leave_out("branches that start and end at one bus", thing.name)
        kv = [own * self._tap(end) for end, own in zip(ends, rated, strict=True)]
        windings = [kind for end in ends if (kind := _winding(end))]
        if len(windings) < len(ends):
            windings = self.network.usual_windings(
                thing.name, rated, [bus in self.generating for bus in buses]
            )
        # Per unit on 1 MVA, so that windings can be added.
        z1 = [end.pair("r", "x") / own**2 for end, own in zip(ends, rated, strict=True)]
        z0 = [end.pair("r0", "x0") / own**2 for end, own in zip(ends, rated, strict=True)]
        z0 = [
            own + (3 * end.pair("rground", "xground") / base**2 if winding == "grounded" else 0)
            for own, end, base, winding in zip(z0 if any(z0) else z1, ends, rated, windings, strict=True)
        ]
        lags = [math.remainder(30 * end.number("phaseAngleClock"), 360) for end in ends]
        is_out = [not self._is_in_service(thing, [terminal]) for terminal in terminals]
        add = self.network.transformers.append
        if len(ends) == 2:
            ohms, pair = kv[0] ** 2, (windings[0], windings[1])
            values = (sum(z1) * ohms, sum(z0) * ohms, pair, lags[1] - lags[0], any(is_out))
            return add(TwoWindings(thing.name, (buses[0], buses[1]), (kv[0], kv[1]), *values))
        star = self.network.add_star(thing.name, rated[0], buses[0].substation)
        for at, bus in enumerate(buses):
            ohms, pair = kv[at] ** 2, (windings[at], "grounded")
            values = (z1[at] * ohms, z0[at] * ohms, pair, -lags[at], is_out[at])
            add(TwoWindings(f"{thing.name} winding {at + 1}", (bus, star), (kv[at], rated[0]), *values))
        return None

    def _tap(self, end: Thing) -> float:
        for tap in self.taps[end.id]:
            neutral = tap.number("neutralStep")
            steps = tap.number("step", tap.number("normalStep", neutral)) - neutral
            if not 0.5 < (ratio := 1 + steps * tap.number("stepVoltageIncrement") / 100) < 1.5:
                raise tap.error(f"its step makes the winding's voltage {ratio:g} times its rated one")
            return ratio
        return 1.0

    def _add_mutual(self, thing: Thing) -> None:
        stretches = []
        for side, key in enumerate(("First_Terminal", "Second_Terminal"), 1):
            terminal = self.model.follow(thing, key)
            branch = self.branches.get(terminal.values.get("ConductingEquipment", "")) if terminal else None
            if not (terminal and branch):
                return self.network.leave_out("mutuals of branches that are not lines", thing.name)
            start, end = thing.number(f"distance{side}1"), thing.number(f"distance{side}2")
            shares = (
                (start / branch.length, end / branch.length) if branch.length > 0 and start != end else (0, 1)
            )
            stretches.append(Stretch(branch, self.buses.of(terminal, 0), *shares))
        mutual = Mutual(thing.name, (stretches[0], stretches[1]), thing.pair("r0", "x0"))
        return self.network.mutuals.append(mutual)


def _external_network(thing: Thing, bus: Bus) -> tuple[complex, complex]:
    """IEC 60909: |Z1| = c U / (√3 Ik''), with the ratios that go with the largest current."""
    if (amperes := thing.number("maxInitialSymShCCurrent")) <= 0:
        return 0j, 0j
    size = (thing.number("voltageFactor") or 1.1) * bus.voltage_kv * 1e3 / (math.sqrt(3) * amperes)
    positive, zero = (complex(thing.number(f"maxR{each}ToX{each}Ratio"), 1) for each in "10")
    return size * positive / abs(positive), size * thing.number("maxZ0ToZ1Ratio") * zero / abs(zero)


def _winding(end: Thing) -> Winding | None:
    kind = end.values.get("connectionKind", "").rpartition(".")[2]
    if kind == "D" or not kind:
        return "delta" if kind else None
    return "grounded" if end.flag("grounded", kind in ("Yn", "Zn", "A")) else "ungrounded"
