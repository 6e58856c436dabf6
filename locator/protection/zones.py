"""Distance zones in the R-X plane: from a relay's settings, their outlines, and when a locus entered them.

These are the static shapes. A polarised mho grows towards the source during a fault, and a relay has timers
and supervision too, so its own pickup may come sooner or not at all.
"""

import cmath
import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field

from locator.line.sequence import Complex
from locator.records.relay import RelaySettings
from locator.text import finite_number

Ohm = Annotated[float, Field(gt=0, le=1e5)]
# A quadrilateral's directional sides, as most makers set them.
FORWARD_DEG = (-15.0, 115.0)


class Zone(BaseModel):
    """A mho circle, or a quadrilateral if it has a resistive reach. Ohms are primary."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    name: str = Field(min_length=1, max_length=40)
    loops: Literal["phase", "ground", "both"] = "both"
    reach_ohm: Ohm
    """Along `angle_deg`."""
    angle_deg: float = Field(ge=20, le=90)
    resistive_ohm: Ohm | None = None
    reverse: bool = False

    def covers(self, loop: str) -> bool:
        return self.loops in ("both", "ground" if loop.endswith("G") and len(loop) == 2 else "phase")

    @property
    def _reach(self) -> complex:
        return cmath.rect(self.reach_ohm, math.radians(self.angle_deg))

    def outline(self) -> Complex:
        """A closed path, anticlockwise. Both shapes are convex."""
        reach = self._reach
        if self.resistive_ohm is None:
            points = reach / 2 * (1 - np.exp(2j * np.pi * np.linspace(0, 1, 73)))
        else:
            low, high = (cmath.rect(1, math.radians(angle)) for angle in FORWARD_DEG)
            # The right side runs parallel to the line, `resistive_ohm` along the R axis from it.
            foot = low * self.resistive_ohm * reach.imag / (reach * low.conjugate()).imag
            points = np.array([0, foot, reach + self.resistive_ohm, high * reach.imag / high.imag, 0])
        return np.asarray(-points if self.reverse else points)

    def contains(self, impedances_ohm: Complex) -> NDArray[np.bool_]:
        """A point is inside if it lies to the left of every side."""
        corners = self.outline()
        sides = np.conj(np.diff(corners)) * (impedances_ohm[:, None] - corners[:-1])
        return np.asarray((sides.imag >= 0).all(axis=1))

    def first_inside(self, locus_ohm: Complex) -> int | None:
        """The first of two rows running that lie inside. One alone may be a swing of the filter."""
        inside = self.contains(locus_ohm)
        lasting = np.flatnonzero(inside[:-1] & inside[1:])
        return int(lasting[0]) if len(lasting) else None


def zones_of(relay: Mapping[str, Any] | None) -> list[Zone]:
    """The distance zones in an SEL relay's settings, given as `RelayReport.to_dict` does.

    Those that are off, or can't be, are left out.
    """
    zones = []
    for fields in _zone_settings(relay) if relay else ():
        try:
            zones.append(Zone.model_validate(fields))
        except ValueError:
            continue
    return zones


def _zone_settings(relay: Mapping[str, Any]) -> Iterator[dict[str, object]]:
    raw, line = relay["raw_settings"], RelaySettings(**relay["settings"])

    def number(*names: str) -> float | None:
        return next(filter(None, (finite_number(raw.get(name, "")) for name in names)), None)

    def enabled(zone: int, *names: str) -> bool:
        count = next((raw[name] for name in names if name in raw), "5").rstrip("C")
        return count.isdigit() and zone <= int(count)

    to_primary = line.vt_ratio / line.ct_ratio if line.ct_ratio and line.vt_ratio else 0.0
    for zone in range(1, 6):
        common = {"angle_deg": number("MTA", "Z1ANG"), "reverse": raw.get(f"DIR{zone}") == "R"}
        # The first relays are set in percent of the line.
        if (percent := number(f"Z{zone}%")) and line.x1:
            reach_ohm = percent / 100 * math.hypot(line.r1 or 0, line.x1)
            yield common | {"name": f"Zone {zone}", "reach_ohm": reach_ohm}
        for loops, reaches, resistive, switches in (
            ("phase", (f"Z{zone}MP", f"Z{zone}P"), None, ("E21MP", "E21P")),
            ("phase", (f"XP{zone}",), f"RP{zone}", ("E21XP",)),
            ("ground", (f"Z{zone}MG",), None, ("E21MG",)),
            ("ground", (f"XG{zone}",), f"RG{zone}", ("E21XG",)),
        ):
            if (reach := number(*reaches)) and enabled(zone, *switches):
                yield common | {
                    "name": f"Zone {zone} {'quad' if resistive else 'mho'}",
                    "loops": loops,
                    "reach_ohm": reach * to_primary,
                    "resistive_ohm": (number(resistive) or 0) * to_primary if resistive else None,
                }
