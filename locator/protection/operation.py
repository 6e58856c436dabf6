"""What one end's protection did, as its records show it. It says nothing yet of right or wrong."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, Self

StepKind = Literal[
    "inception",
    "pickup",
    "send",
    "receive",
    "trip",
    "breaker_failure",
    "contact",
    "pole_open",
    "poles_apart",
    "restrike",
    "close",
    "reclose",
    "lockout",
]
ALARMS = ("breaker_failure", "poles_apart", "restrike", "lockout")


@dataclass(frozen=True)
class Step:
    """One entry of a sequence of events, timed from the first inception."""

    time_ms: float
    kind: StepKind
    text: str
    record: str

    @property
    def is_alarm(self) -> bool:
        return self.kind in ALARMS


@dataclass(frozen=True)
class Operation:
    """Times are ms from the fault's inception, in the first shot, and None where nothing was seen."""

    terminal: str
    record: str
    """The one whose currents were timed."""
    saw_fault: bool
    """If not, times run from the record's trigger."""
    clock_ns: int | None
    """That moment on the recorder's own clock, as `Record.start_ns` counts. None where it has no date."""
    recorded_ms: float
    """When the record ends."""
    trip_channels: tuple[str, ...] = ()
    """Those that tripped first; or, if none did, those that were watched."""
    breaker_channels: tuple[str, ...] = ()
    trip_ms: float | None = None
    contact_ms: float | None = None
    """When the breaker's auxiliary contact showed it open."""
    failure_trip_ms: float | None = None
    """When the breaker-failure protection tripped the bus."""
    poles_ms: dict[str, float] = field(default_factory=dict)
    """When each phase's current stopped for good, whichever breaker stopped it."""
    interrupted_a: float | None = None
    """The largest of those currents, RMS."""
    carried_load: bool = False
    fed_ms: float | None = None
    """How long this end carried an overcurrent, to half a cycle."""
    cleared: bool = True
    """False where that current still flows at the record's end."""
    voltage_returned: bool | None = None
    """Whether the voltage was healthy soon after the currents stopped, so that the bus was not cleared."""
    steps: tuple[Step, ...] = ()

    @property
    def stopped_ms(self) -> float | None:
        """When the last pole's current stopped."""
        return max(self.poles_ms.values()) if self.poles_ms and self.cleared else None

    def to_dict(self) -> dict[str, Any]:
        steps = tuple(dict(vars(step)) for step in self.steps)
        return vars(self) | {"poles_ms": dict(self.poles_ms), "steps": steps}

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Self:
        known = {each.name: document[each.name] for each in fields(cls) if each.name in document}
        for key in ("trip_channels", "breaker_channels"):
            known[key] = tuple(known.get(key, ()))
        known["steps"] = tuple(Step(**step) for step in known.get("steps", ()))
        return cls(**known)
