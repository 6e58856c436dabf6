"""The relay's own verdict and line settings, worded for the record page."""

from collections.abc import Iterable
from dataclasses import dataclass

from faultweb.events.models import Placement
from faultweb.ui import numbers
from locator.line import setting_differences
from locator.records import RelayReport


@dataclass(frozen=True)
class RelayFacts:
    pairs: list[tuple[str, str]]
    differences: list[str]


def relay_facts(relay: RelayReport | None, placements: Iterable[Placement]) -> RelayFacts | None:
    if relay is None:
        return None
    summary, settings = relay.summary, relay.settings
    values = {
        "Model": relay.model,
        "Event": summary.event,
        "Its location": _with_unit(summary.location, summary.unit or "in its own unit"),
        "Fault current": summary.fault_current_a and numbers.quantity(summary.fault_current_a, "A"),
        "Targets": summary.targets,
        "Z1, primary": _impedance(settings.r1, settings.x1),
        "Z0, primary": _impedance(settings.r0, settings.x0),
        "Line length": _with_unit(settings.length, settings.length_unit or "in its own unit"),
        "CT ratio": _with_unit(settings.ct_ratio, ": 1"),
        "VT ratio": _with_unit(settings.vt_ratio, ": 1"),
        "Series capacitor": _with_unit(settings.series_reactance_ohm, "Ω")
        or (settings.series_compensated and "Yes"),
        "Rotation": settings.rotation,
    }
    differences = [
        f"{placement.line.name}: {difference.text}"
        for placement in placements
        if not placement.recorder_input.is_parallel and not placement.terminal.removed_at
        for difference in setting_differences(
            placement.line.to_locator(route=False), placement.terminal.name, settings
        )
    ]
    return RelayFacts([(label, str(value)) for label, value in values.items() if value], differences)


def _with_unit(value: float | None, unit: str) -> str | None:
    return None if value is None else f"{value:.6g} {unit}"


def _impedance(resistance: float | None, reactance: float | None) -> str | None:
    if resistance is None or reactance is None:
        return None
    return f"{numbers.rectangular(complex(resistance, reactance))} Ω"
