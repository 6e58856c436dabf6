"""The buses of a CIM model: its nodes, joined through the switches that are closed."""

from collections import defaultdict

from locator.errors import InputError
from locator.grid.importing.cim_text import CimModel, Thing
from locator.grid.importing.network import Bus, Network

SWITCHES = (
    *("Switch", "Breaker", "Disconnector", "LoadBreakSwitch", "Fuse", "Jumper", "Recloser"),
    *("DisconnectingCircuitBreaker", "Sectionaliser"),
)


class _Groups:
    """Union and find."""

    def __init__(self) -> None:
        self._parent: dict[str, str] = {}

    def of(self, node: str) -> str:
        while (parent := self._parent.get(node, node)) != node:
            self._parent[node] = self._parent.get(parent, parent)
            node = self._parent[node]
        return node

    def join(self, first: str, second: str) -> None:
        low, high = sorted((self.of(first), self.of(second)))
        self._parent[high] = low


def _node(terminal: Thing) -> str:
    return terminal.values.get("ConnectivityNode") or terminal.values.get("TopologicalNode", "")


class CimBuses:
    """Equipment that an open switch cuts off is still at its station's bus, and out of service."""

    def __init__(self, model: CimModel, network: Network) -> None:
        self.model, self.network = model, network
        self.terminals = model.grouped("Terminal", "ConductingEquipment", "sequenceNumber")
        if not any(map(_node, model.all("Terminal"))):
            raise InputError("its terminals name no nodes; add the topology (TP) file of the model")
        self._closed, switched = _Groups(), _Groups()
        switches = model.all(*SWITCHES)
        for switch in switches:
            nodes = [_node(terminal) for terminal in self.terminals[switch.id]]
            if len(nodes) == 2 and all(nodes):
                switched.join(*nodes)
                if not switch.flag("open", switch.flag("normalOpen")):
                    self._closed.join(*nodes)
        is_switch = {switch.id for switch in switches}
        self._served: dict[str, list[Thing]] = defaultdict(list)
        for terminal in model.all("Terminal"):
            if _node(terminal) and terminal.values.get("ConductingEquipment") not in is_switch:
                self._served[self._closed.of(_node(terminal))].append(terminal)
        by_size = sorted(self._served, key=lambda group: len(self._served[group]))
        largest = {switched.of(group): group for group in by_size}
        self._cut_off = {
            group: main
            for group, terminals in self._served.items()
            if len(terminals) == 1 and (main := largest[switched.of(group)]) != group
        }
        self._buses: dict[str, Bus] = {}
        self._positions = model.grouped("PositionPoint", "Location", "sequenceNumber")
        self._places = model.grouped("Location", "PowerSystemResources", "none")

    def _group(self, terminal: Thing) -> str:
        group = self._closed.of(_node(terminal))
        return self._cut_off.get(group, group)

    def has_node(self, terminal: Thing) -> bool:
        return bool(_node(terminal))

    def is_known(self, terminal: Thing) -> bool:
        return self._group(terminal) in self._buses

    def of(self, terminal: Thing, voltage_kv: float) -> Bus:
        """`voltage_kv` is the equipment's, for a node on the model's boundary, which the file lacks."""
        group = self._group(terminal)
        if group not in self._buses:
            self._buses[group] = self._new_bus(group, terminal, voltage_kv)
            self.network.buses.append(self._buses[group])
        return self._buses[group]

    def is_connected(self, terminal: Thing) -> bool:
        return terminal.flag("connected", True) and self._closed.of(_node(terminal)) not in self._cut_off

    def voltage_kv(self, terminal: Thing) -> float:
        """Of its node's voltage level, and zero where that is unknown."""
        node = self.model.things.get(_node(terminal))
        base = self.model.follow(self._level(node), "BaseVoltage") or self.model.follow(node, "BaseVoltage")
        return base.number("nominalVoltage") if base else 0.0

    def _level(self, node: Thing | None) -> Thing | None:
        container = self.model.follow(node, "ConnectivityNodeContainer")
        return self.model.follow(container, "VoltageLevel") or container

    def _new_bus(self, group: str, terminal: Thing, voltage_kv: float) -> Bus:
        model, served = self.model, self._served[group]
        node = model.things.get(group)
        level = self._level(node)
        site = model.follow(level, "Substation")
        equipment = [each for one in served if (each := model.follow(one, "ConductingEquipment"))]
        busbar = next((each for each in equipment if each.kind == "BusbarSection"), None)
        voltage_kv = self.voltage_kv(terminal) or voltage_kv
        if not 0 < voltage_kv <= 2000:
            raise terminal.error("its voltage is unknown or is not in kV; add the model's boundary file")
        if site or node:
            name = (site or node or terminal).name
        else:
            first = next((each for each in equipment if each.kind == "ACLineSegment"), terminal)
            name = f"Far end of {first.name}"
            self.network.assume(
                "nodes on the boundary, which the files lack, are stations of their own", name
            )
        is_boundary = bool(node and node.flag("boundaryPoint"))
        return Bus(
            name,
            voltage_kv,
            busbar.id if busbar else group,
            site.name if site else "",
            self._position(site),
            is_junction=bool(level and level.kind == "Line") and not is_boundary,
        )

    def _position(self, site: Thing | None) -> tuple[float, float] | None:
        if site is None:
            return None
        places = [place.id for place in self._places[site.id]] or [site.values.get("Location", "?")]
        for point in self._positions[places[0]][:1]:
            latitude, longitude = point.number("yPosition", None), point.number("xPosition", None)
            if abs(latitude) <= 90 and abs(longitude) <= 180:
                return latitude, longitude
            self.network.leave_out("positions that are not in degrees", site.name)
        return None
