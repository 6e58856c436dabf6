"""Capacitance for sections that list none, from the speed of a wave on an overhead line."""

import numpy as np

from locator.line import Line, Section

WAVE_SPEED_M_S = 2.94e8
# Overhead lines, from compact six-conductor bundles to single wires. Outside this, the constants are a
# cable's or a test's, and say nothing of the capacitance.
INDUCTANCE_H_M = (0.5e-6, 1.6e-6)
ZERO_SEQUENCE_SHARE = 0.62


def with_natural_capacitance(line: Line) -> Line | None:
    """None where no section lacks it, or none can be worked out."""
    sections = tuple(_completed(line, section) for section in line.sections)
    return None if sections == line.sections else line.model_copy(update={"sections": sections})


def _completed(line: Line, section: Section) -> Section:
    speed_rad_s, length_m = 2 * np.pi * line.frequency_hz, section.length * line.metres_per_unit
    overhead = INDUCTANCE_H_M[0] <= section.x1 / speed_rad_s / length_m <= INDUCTANCE_H_M[1]
    if section.b1 or section.b_matrix or not overhead:
        return section
    susceptance_s = float((speed_rad_s * length_m / WAVE_SPEED_M_S) ** 2 / section.x1)
    return section.model_copy(
        update={"b1": susceptance_s, "b0": section.b0 or ZERO_SEQUENCE_SHARE * susceptance_s}
    )


def charging_s(line: Line) -> float:
    return sum(section.b1 for section in line.sections)
