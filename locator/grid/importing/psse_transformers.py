"""A PSS/E transformer, whose codes say what its numbers mean. Per unit is on the system base here."""

import math
import re
from collections.abc import Collection
from typing import NamedTuple

from locator.grid.importing.network import Bus, Network, TwoWindings, star_impedances
from locator.grid.importing.psse_text import Fields
from locator.grid.parts import Winding

Pair = tuple[Winding, Winding]

THROUGH: Pair = ("grounded", "grounded")
# By the connection code CC. A three-winding transformer has one for each winding, from its bus to the star.
PATHS: dict[int, Pair] = {
    **dict.fromkeys((1, 5, 8, 9, 11, 15, 18, 19, 20, 21, 22), THROUGH),
    **dict.fromkeys((2, 6, 12, 16), ("grounded", "delta")),
    **dict.fromkeys((3, 7, 13, 17), ("delta", "grounded")),
    **dict.fromkeys((4, 14), ("ungrounded", "ungrounded")),
}
EXACT_CODES = (1, 2, 3, 4, 11, 12, 13, 14, 21)
THREE_WINDING_CODES = {1: 511, 2: 113, 3: 313, 4: 333, 5: 121, 6: 111}
THREE_WINDING_CODES |= {code + 10: digits for code, digits in THREE_WINDING_CODES.items()} | {
    17: 113,
    18: 113,
}
WINDING_OUT = {2: 1, 3: 2, 4: 0}
PAIRS = ("1-2", "2-3", "3-1")

_GROUP_PART = re.compile(r"(YN|ZN|Y|Z|D|A)\d*")
_GROUP_WINDINGS: dict[str, Winding] = {"YN": "grounded", "ZN": "grounded", "A": "grounded", "D": "delta"}


class RawTransformer(NamedTuple):
    first: Fields
    impedances: Fields
    windings: list[Fields]
    zero: Fields | None
    ends: list[Bus]
    base_mva: float

    @property
    def name(self) -> str:
        by_ends = "-".join(bus.name or bus.asset_id for bus in self.ends)
        return f"{by_ends} {self.first.text(3, '1')}"

    def tap_kv(self, index: int) -> float:
        fields, bus_kv = self.windings[index], self.ends[index].voltage_kv
        code = self.first.whole(4, "CW", 1, (1, 2, 3))
        unit_kv = {1: bus_kv, 2: 1.0, 3: fields.positive(1, "NOMV", bus_kv)}[code]
        tap_kv = fields.positive(0, "WINDV", bus_kv if code == 2 else 1) * unit_kv
        if not 0.5 < tap_kv / bus_kv < 2:
            raise fields.error(f"this winding is at {tap_kv:g} kV and its bus at {bus_kv:g} kV; check CW")
        return tap_kv

    def to_system_base(self, pair: int) -> float:
        return self.base_mva / self.impedances.positive(3 * pair + 2, f"SBASE{PAIRS[pair]}", self.base_mva)

    def between(self, pair: int) -> complex:
        """The impedance measured between two windings."""
        fields, code = self.impedances, self.first.whole(5, "CZ", 1, (1, 2, 3))
        r, x = (
            fields.number(3 * pair, f"R{PAIRS[pair]}"),
            fields.number(3 * pair + 1, f"X{PAIRS[pair]}", None),
        )
        if code == 3:  # The load loss in watts, and the impedance's magnitude.
            r = r / 1e6 * self.to_system_base(pair) / self.base_mva
            x = math.sqrt(max(x**2 - r**2, 0))
        return complex(r, x) * (1 if code == 1 else self.to_system_base(pair))

    def leakage(self, index: int) -> complex:
        """Z01, Z02 or Z03, and zero where it is not given."""
        if self.zero is None:
            return 0j
        given = self.zero.pair(9 + 4 * index, f"R0{index + 1}", f"X0{index + 1}")
        return given * (self.to_system_base(index) if self.zero.whole(4, "CZ0", 1, (1, 2)) == 2 else 1)

    def neutral(self, index: int) -> complex:
        """Three times a winding's grounding impedance."""
        if self.zero is None:
            return 0j
        code = self.zero.whole(5, "CZG", 1, (1, 2, 3))
        own_base = self.to_system_base(index if len(self.ends) == 3 else 0)
        scale = {1: 1.0, 2: own_base, 3: self.base_mva / self.tap_kv(index) ** 2}[code]
        return 3 * scale * self.zero.pair(7 + 4 * index, f"RG{index + 1}", f"XG{index + 1}")


def add_transformer(
    network: Network, record: RawTransformer, generating: Collection[Bus], dead: Collection[Bus]
) -> None:
    zero, count = record.zero, len(record.ends)
    if len(set(record.ends)) < count:
        raise record.first.error("two windings are on one bus")
    if zero and [abs(zero.whole(at, "a bus")) for at in range(count)] != [
        int(b.asset_id) for b in record.ends
    ]:
        network.leave_out("sequence data that lists a transformer's windings in another order", record.name)
        record = record._replace(zero=None)
    status = record.first.whole(11, "STAT", 1, (0, 1, 2, 3, 4))
    is_out = [
        not status or WINDING_OUT.get(status) == at or bus in dead for at, bus in enumerate(record.ends)
    ]
    paths = _paths(network, record) or _paths_by_name(network, record, generating)
    if count == 2:
        network.transformers.append(_two_windings(record, paths[0], any(is_out)))
    else:
        _add_three_windings(network, record, paths, is_out)


def _paths(network: Network, record: RawTransformer) -> list[Pair]:
    """Empty where the file has no code that is known."""
    if record.zero is None:
        return []
    code = record.zero.whole(6, "CC", 4)
    codes = [code]
    if len(record.ends) == 3:
        digits = THREE_WINDING_CODES.get(code, code)
        codes = [int(digit) for digit in str(digits)] if 100 < digits < 1000 else [0]
    if any(each not in PATHS for each in codes):
        network.leave_out(f"the connection code {code}, which is not one of PSS/E's", record.name)
        return []
    if any(each not in EXACT_CODES for each in codes):
        network.simplify(
            "transformers lose the ground path through their core or an earthing bank", record.name
        )
    return [PATHS[each] for each in codes]


def _paths_by_name(network: Network, record: RawTransformer, generating: Collection[Bus]) -> list[Pair]:
    """From the vector group, such as YNd1."""
    parts = _GROUP_PART.findall(record.first.text(20).upper())
    windings: list[Winding] = [_GROUP_WINDINGS.get(part, "ungrounded") for part in parts]
    if len(windings) != len(record.ends):
        voltages_kv = [bus.voltage_kv for bus in record.ends]
        windings = network.usual_windings(
            record.name, voltages_kv, [bus in generating for bus in record.ends]
        )
    return [(windings[0], windings[1])] if len(windings) == 2 else [(each, "grounded") for each in windings]


def _two_windings(record: RawTransformer, path: Pair, is_out: bool) -> TwoWindings:
    kv = (record.tap_kv(0), record.tap_kv(1))
    z1, neutrals = record.between(0), [record.neutral(0), record.neutral(1)]
    # The codes below 10 keep their one grounding impedance in the first winding's place.
    grounding = sum(neutrals) if path == THROUGH else neutrals[path[1] == "grounded"] or sum(neutrals)
    ohms = kv[0] ** 2 / record.base_mva
    z0 = (record.leakage(0) or z1) + grounding
    ends, shift_deg = (record.ends[0], record.ends[1]), _angle_deg(record.windings[0])
    return TwoWindings(record.name, ends, kv, z1 * ohms, z0 * ohms, path, shift_deg, is_out)


def _add_three_windings(
    network: Network, record: RawTransformer, paths: list[Pair], is_out: list[bool]
) -> None:
    between = [record.between(pair) for pair in range(3)]
    z1s, leakages = star_impedances(*between), [record.leakage(index) for index in range(3)]
    # The two-digit codes give what was measured between windings, and the others each winding's own.
    if record.zero and 10 < record.zero.whole(6, "CC", 4) < 100:
        z0s = star_impedances(*(given or z1 for given, z1 in zip(leakages, between, strict=True)))
    else:
        z0s = [given or z1 for given, z1 in zip(leakages, z1s, strict=True)]
    star = network.add_star(record.name, record.ends[0].voltage_kv)
    for index, bus in enumerate(record.ends):
        if is_out[index]:
            network.leave_out("windings that are out of service", f"{record.name} winding {index + 1}")
            continue
        kv = record.tap_kv(index)
        z1, z0 = (z * kv**2 / record.base_mva for z in (z1s[index], z0s[index] + record.neutral(index)))
        name, shift_deg = f"{record.name} winding {index + 1}", _angle_deg(record.windings[index])
        network.transformers.append(
            TwoWindings(name, (bus, star), (kv, star.voltage_kv), z1, z0, paths[index], shift_deg)
        )


def _angle_deg(winding: Fields) -> float:
    return math.remainder(winding.number(2, "ANG"), 360)
