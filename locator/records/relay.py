"""What a relay says about its line and about the fault."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any


@dataclass(frozen=True)
class RelaySummary:
    """The relay's own verdict. `location` is from the relay, in `unit` (km, mi, % or unstated)."""

    event: str | None = None
    fault_type: str | None = None
    location: float | None = None
    unit: str | None = None
    wave_location: float | None = None
    duration_cycles: float | None = None
    fault_current_a: float | None = None
    targets: str | None = None
    time_source: str | None = None


@dataclass(frozen=True)
class RelaySettings:
    """The line as the relay was set: primary ohms for the whole line, and ratios to one."""

    r1: float | None = None
    x1: float | None = None
    r0: float | None = None
    x0: float | None = None
    length: float | None = None
    length_unit: str | None = None
    ct_ratio: float | None = None
    vt_ratio: float | None = None
    series_compensated: bool = False
    series_reactance_ohm: float | None = None
    rotation: str | None = None
    delta: bool = False
    frequency_hz: float | None = None
    voltage_kv: float | None = None

    @property
    def describes_line(self) -> bool:
        """Whether a line can be made from these settings alone."""
        return None not in (self.r1, self.x1, self.r0, self.x0, self.length)


@dataclass(frozen=True)
class RelayReport:
    """`raw_settings` holds every setting by name, as written."""

    summary: RelaySummary = RelaySummary()
    settings: RelaySettings = RelaySettings()
    raw_settings: dict[str, str] = field(default_factory=dict)
    model: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)
