"""What is measured in a record once, at intake, so that pairing need not read it again."""

import logging
from typing import Any

import numpy as np
from numpy.typing import NDArray

import locator.records
import locator.signals
from faultweb.network.models import Line
from locator.errors import InputError
from locator.plain import plain

logger = logging.getLogger(__name__)

VERSION = 1


def survey_of(record: locator.records.Record, line: Line, *, is_wave: bool) -> dict[str, Any]:
    """Whatever can't be measured is left out: that must not keep a record from its event."""
    facts: dict[str, Any] = {"version": VERSION}
    if is_wave:
        return facts
    try:
        facts |= _levels(locator.records.select_circuit(record, line.voltage_kv), line.frequency_hz)
        found = locator.signals.survey(record, line.frequency_hz, line.voltage_kv)
        facts |= {"inception_s": found.inception_s, "fault_type": found.fault_type}
    except InputError:
        pass  # The analysis meets the same cause, and shows it.
    except Exception:
        logger.exception("%s could not be surveyed.", record.name)
    return {name: value for name, value in plain(facts).items() if value is not None}


def _levels(circuit: locator.records.Circuit, frequency_hz: float) -> dict[str, float | None]:
    first_cycle = circuit.time_s < circuit.time_s[0] + 0.999 / frequency_hz
    currents = circuit.currents_a
    return {
        "first_current_a": _weakest_rms(currents, first_cycle),
        "first_voltage_v": _weakest_rms(circuit.voltages_v, first_cycle),
        "peak_current_a": None if currents is None else float(np.abs(np.nan_to_num(currents)).max()),
    }


def _weakest_rms(phases: NDArray[np.float64] | None, chosen: NDArray[np.bool_]) -> float | None:
    return None if phases is None else float(np.sqrt(np.mean(phases[:, chosen] ** 2, axis=1)).min())
