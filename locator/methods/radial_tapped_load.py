"""One phase to ground on a radial line with tapped load.

    m Z1 = V / (IR (1 + k)),    k = (Z0 - Z1) / 3 Z1

The phase current holds load that never reaches the fault, so the residual current IR takes its place. That
assumes no load is a path for zero sequence. It is solved as m = Im(V / IR) / Im(Z1 (1 + k)), in which the
fault's resistance drops out. Primary volts, amperes and ohms.
Source: Schweitzer 1990, appendix I.
"""

import numpy as np

from locator.methods.estimate import CannotLocate, Reading
from locator.methods.loops import loop_weights
from locator.methods.one_ended import OneEnd, polarised
from locator.signals.fault_type import faulted_phases

# A far end that brings less than this share of the residual current is no source of it.
NO_INFEED = 0.05


def radial_tapped_load(end: OneEnd) -> Reading:
    return end.only_one(tapped_load_readings(end))


def tapped_load_readings(end: OneEnd) -> list[Reading]:
    fault_type = end.data.fault_type
    if len(faulted_phases(fault_type)) > 1:
        raise CannotLocate("Needs a fault from one phase to ground.")
    if not _is_only_source(end):
        raise CannotLocate(
            "Needs a radial line: one terminal, or records that show no infeed from the others."
        )
    unloaded = OneEnd(end.data, end.terminal.name)
    residual = end.phasors.current.sum(axis=-1)
    unloaded.phasors = end.phasors._replace(current=np.outer(residual, loop_weights(fault_type)))
    return unloaded.readings(lambda at: polarised(at, at.residual_current))


def _is_only_source(end: OneEnd) -> bool:
    data = end.data
    if len(data.ends) < len(data.line.terminals):
        return False
    residuals = {name: data.weighted(np.abs(e.currents_a.sum(axis=-1))) for name, e in data.ends.items()}
    own = residuals.pop(end.terminal.name)
    return bool(sum(residuals.values()) <= NO_INFEED * own)
