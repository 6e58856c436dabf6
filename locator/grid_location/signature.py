"""The little of a line's event that shows which disturbance it belongs to."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np

from locator.line.sequence import POSITIVE, Complex, to_sequence
from locator.plain import complex_from_plain, complex_to_plain
from locator.result import Result

REWIRINGS = ("swapped_phases", "reversed_ct")


@dataclass(frozen=True, eq=False)
class Signature:
    """Of the first shot. Times are seconds since 1970, each by its own recorder's clock."""

    times_s: tuple[float, ...]
    terminals: tuple[str, ...]
    timed_at: tuple[str, ...] = ()
    """The terminal of each of `times_s`, where that is known."""
    fault_type: str | None = None
    is_located: bool = False
    is_proven: bool = False
    """Whether every end feeds the fault, so that it is on this line whatever others saw."""
    later_shots_s: tuple[float, ...] = ()
    """From the first shot."""
    duration_s: float | None = None
    frequency_hz: float | None = None
    point_on_wave_rad: float | None = None
    """The angle of phase A's voltage at inception."""
    changes: Mapping[str, Complex] | None = None
    """By terminal, (2, sequences): the change in volts and in amperes, at the angle of its own prefault."""
    is_rewired: bool = False
    """Whether `changes` rest on a miswiring that one end suggested, which a fault elsewhere can mimic."""

    @classmethod
    def of(
        cls, result: Result, starts_s: Mapping[str, float], trigger_s: float, terminals: tuple[str, ...]
    ) -> Self:
        """`starts_s` has each record's first sample, by fingerprint. `trigger_s` stands in for inception."""
        timed = [
            each for each in result.windows if each.inception_s is not None and each.fingerprint in starts_s
        ]
        data, changes, angles = result.data, {}, []
        for name, end in data.ends.items() if data else ():
            if data and end.prefault_voltages_v is not None and end.prefault_currents_a is not None:
                during = np.array([data.weighted(end.voltages_v), data.weighted(end.currents_a)])
                change = to_sequence(during - [end.prefault_voltages_v, end.prefault_currents_a])
                angle = float(np.angle(to_sequence(end.prefault_voltages_v)[POSITIVE]))
                if np.isfinite(change).all():
                    changes[name] = change * np.exp(-1j * angle)
                    angles.append(angle)
        is_located = result.status == "located"
        doubted = any(each.code in ("different_faults", "partial_record") for each in result.warnings)
        return cls(
            times_s=tuple(starts_s[each.fingerprint] + (each.inception_s or 0) for each in timed)
            or (trigger_s,),
            terminals=terminals,
            timed_at=tuple(each.terminal for each in timed),
            fault_type=result.fault_type,
            is_located=is_located,
            is_proven=bool(
                is_located and data and len(data.ends) == len(data.line.terminals) > 1 and not doubted
            ),
            later_shots_s=tuple(shot.start_s for shot in result.shots if shot.start_s > 0),
            duration_s=result.clearing_time_ms and result.clearing_time_ms / 1e3,
            frequency_hz=timed[0].frequency_hz if timed and angles else None,
            point_on_wave_rad=angles[0] if angles else None,
            changes=changes,
            is_rewired=len(changes) == 1 and any(each.code in REWIRINGS for each in result.warnings),
        )

    def at(self, terminal: str) -> Self:
        """As that end alone saw it. The angle at inception is known only at the first."""
        changes = {name: change for name, change in (self.changes or {}).items() if name == terminal}
        is_first = terminal == next(iter(self.changes or ()), None)
        return replace(
            self,
            times_s=tuple(
                at for at, name in zip(self.times_s, self.timed_at, strict=True) if name == terminal
            ),
            terminals=(terminal,),
            timed_at=(),
            is_located=False,
            is_proven=False,
            duration_s=None,
            point_on_wave_rad=self.point_on_wave_rad if is_first else None,
            changes=changes,
        )

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {
            "changes": {name: complex_to_plain(each) for name, each in (self.changes or {}).items()}
        }

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Self:
        values: dict[str, Any] = {
            key: tuple(each) if isinstance(each, list) else each for key, each in document.items()
        }
        values["changes"] = {name: complex_from_plain(each) for name, each in document["changes"].items()}
        return cls(**values)
