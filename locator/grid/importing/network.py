"""A bus-branch model, which every format is read into. Values are primary ohms and siemens."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from locator.grid.importing.outcome import Remark
from locator.grid.parts import Winding

# A winding of a three-winding transformer can have no impedance at all, and an admittance must be finite.
LEAST_OHM_PER_KV2 = 1e-8


def in_parallel(first: complex, second: complex) -> complex:
    """Zero stands for no path."""
    return first * second / (first + second) if first and second and first + second else first or second


@dataclass(eq=False)
class Bus:
    name: str
    voltage_kv: float
    asset_id: str = ""
    substation: str = ""
    position: tuple[float, float] | None = None
    is_junction: bool = False
    """It only joins sections of one line."""
    z1: complex = 0j
    z0: complex = 0j

    def add_source(self, z1: complex, z0: complex) -> None:
        self.z1, self.z0 = in_parallel(self.z1, z1), in_parallel(self.z0, z0)


@dataclass(eq=False)
class Branch:
    """A line's section, or anything else in series. `length` is in the model's unit, and 0 where unknown."""

    ends: tuple[Bus, Bus]
    z1: complex
    z0: complex | None = None
    b1: float = 0.0
    b0: float | None = None
    length: float = 0.0
    name: str = ""
    """By default it is named after its stations and its circuit."""
    circuit: str = ""
    asset_id: str = ""
    is_line: bool = True
    out_of_service: bool = False
    shunts: tuple[dict[str, float], dict[str, float]] = field(default_factory=lambda: ({}, {}))


class Stretch(NamedTuple):
    """A part of a branch, as shares of its length from `origin`, where the mutual's polarity is marked."""

    branch: Branch
    origin: Bus
    start: float
    end: float


class Mutual(NamedTuple):
    name: str
    stretches: tuple[Stretch, Stretch]
    z0: complex


@dataclass(eq=False)
class TwoWindings:
    """Impedances are referred to the first side, and include three times any neutral impedance."""

    name: str
    ends: tuple[Bus, Bus]
    voltages_kv: tuple[float, float]
    z1: complex
    z0: complex
    windings: tuple[Winding, Winding]
    shift_deg: float = 0.0
    out_of_service: bool = False

    def __post_init__(self) -> None:
        least = 1j * LEAST_OHM_PER_KV2 * self.voltages_kv[0] ** 2
        self.z1, self.z0 = (z if abs(z) > abs(least) else least for z in (self.z1, self.z0))


@dataclass
class Network:
    frequency_hz: float
    length_unit: Literal["km", "mi"] | None = None
    buses: list[Bus] = field(default_factory=list)
    branches: list[Branch] = field(default_factory=list)
    transformers: list[TwoWindings] = field(default_factory=list)
    mutuals: list[Mutual] = field(default_factory=list)
    _remarks: dict[tuple[Hashable, ...], list[str]] = field(default_factory=dict)

    def leave_out(self, text: str, *parts: str) -> None:
        self._remarks.setdefault(("left out", text), []).extend(parts)

    def assume(self, text: str, *parts: str) -> None:
        self._remarks.setdefault(("assumed", text), []).extend(parts)

    def simplify(self, text: str, *parts: str) -> None:
        self._remarks.setdefault(("simplified", text), []).extend(parts)

    def remarks(self) -> list[Remark]:
        ranked = sorted(self._remarks.items(), key=lambda item: str(item[0][0]))
        return [Remark(kind, text, tuple(dict.fromkeys(parts))) for (kind, text), parts in ranked]  # type: ignore[arg-type]

    def add_star(self, name: str, voltage_kv: float, substation: str = "") -> Bus:
        """The point where a three-winding transformer's windings meet."""
        self.buses.append(Bus(f"{name} star point", voltage_kv, substation=substation))
        return self.buses[-1]

    def usual_windings(
        self, name: str, voltages_kv: Sequence[float], generators: Sequence[bool]
    ) -> list[Winding]:
        """For a transformer whose connection the file doesn't give."""
        self.assume(
            "transformers whose connection is not given are delta towards a generator, on a third winding "
            "and below 40 kV, and otherwise grounded wye",
            name,
        )
        highest, lowest = voltages_kv.index(max(voltages_kv)), voltages_kv.index(min(voltages_kv))
        return [
            "delta"
            if (has_generator and (index != highest or (not all(generators) and len(set(voltages_kv)) == 1)))
            or (index != highest and (kv < 40 or (len(voltages_kv) == 3 and index == lowest)))
            else "grounded"
            for index, (kv, has_generator) in enumerate(zip(voltages_kv, generators, strict=True))
        ]


def star_impedances(z12: complex, z23: complex, z31: complex) -> list[complex]:
    """Each winding's own, from those measured between pairs: Z1 = (Z12 + Z31 - Z23) / 2, and so on."""
    return [(z12 + z31 - z23) / 2, (z12 + z23 - z31) / 2, (z23 + z31 - z12) / 2]
