"""One fault, solved and written out for comparison with another short-circuit program."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from locator.line import Line, Point
from locator.line.sequence import SEQUENCES, Complex, to_sequence
from locator.plain import plain
from locator.studies.conditions import Conditions, build_system
from locator.studies.relay import PlainRelay
from locator.threads import one_blas_thread

# Under a millivolt or a milliampere there is only rounding, which has no angle.
NOTHING = 1e-3


@one_blas_thread
def study_fault(
    line: Line,
    terminal: str,
    point: Point,
    fault_type: str,
    conditions: Conditions | None = None,
    relays: Mapping[str, PlainRelay] | None = None,
) -> dict[str, Any]:
    """RMS phasors in the fault and at every terminal, and each relay's reading, as JSON.

    `terminal` is the one that `conditions` speak from. Angles are against phase A of a source with no load
    angle.
    """
    conditions = conditions or Conditions()
    system = build_system(line, terminal, conditions)
    solved = system.network.fault_at(point, fault_type, conditions.fault_resistance_ohm)
    ends = []
    for name, during in solved.fault.items():
        relay = (relays or {}).get(name) or PlainRelay.set_for(line, name)
        reading = relay.indicated(fault_type, during, solved.prefault[name].current)[0]
        measured = {"voltages_v": _polar(during.voltage[0]), "currents_a": _polar(during.current[0])}
        ends.append({"terminal": name, **measured, "reading": reading, "reading_unit": relay.unit})
    document = {
        "place": line.location_of(point),
        "fault_type": fault_type,
        "conditions": conditions.model_dump(),
        "fault": {
            "voltages_v": _polar(solved.fault_voltages_v[0]),
            "currents_a": _polar(solved.fault_currents_a[0]),
        },
        "terminals": ends,
        "notes": system.notes,
    }
    return dict(plain(document))


def _polar(phases: Complex) -> dict[str, dict[str, float]]:
    values = np.concatenate([phases, to_sequence(phases)])
    values = np.where(np.abs(values) < NOTHING, 0, values)
    return {
        name: {"size": round(abs(value), 3), "deg": round(np.angle(value, deg=True), 3) + 0.0}
        for name, value in zip((*"ABC", *SEQUENCES), values, strict=True)
    }
