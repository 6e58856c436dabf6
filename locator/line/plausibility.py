"""Constants that are possible but unlikely. Most come from a wrong unit, which no method can see."""

import math
from collections.abc import Iterator

from locator.line.model import Line
from locator.line.parts import Section

LIGHT_KM_PER_S = 299_792.458
# From the largest cables to the thinnest overhead conductors, at 60 Hz, with room to spare.
X1_OHM_PER_KM = (0.03, 1.5)
# Waves run at nearly the speed of light overhead, and at a quarter of it in the slowest cables.
SHARE_OF_LIGHT = (0.15, 1.25)
TRANSMISSION_KV = 100


def is_cable(section: Section) -> bool:
    """Only cables have a dielectric. Their surge impedance is below 70 ohm, and overhead it is above 200."""
    if section.relative_permittivity:
        return section.relative_permittivity > 1.5
    return section.b1 > 0 and section.x1 / section.b1 < 110**2


def unlikely_constants(line: Line) -> list[str]:
    """One sentence for each thing that a person should check."""
    return [
        f"{section.start} to {section.end}: {warning}"
        for section in line.sections
        for warning in _section_warnings(line, section)
    ]


def _section_warnings(line: Line, section: Section) -> Iterator[str]:
    length_km = section.length * line.metres_per_unit / 1000
    lowest, highest = (limit * line.frequency_hz / 60 for limit in X1_OHM_PER_KM)
    if not lowest <= section.x1 / length_km <= highest:
        yield (
            f"X1 is {section.x1 / length_km:.2g} ohm a km, and lines have 0.1 to 0.5. "
            "Check the length, and that the values are primary ohms for the whole section."
        )
    elif section.b1:
        angle_rad = math.sqrt(section.x1) * math.sqrt(section.b1)
        share = 2 * math.pi * line.frequency_hz * length_km / angle_rad / LIGHT_KM_PER_S
        if not SHARE_OF_LIGHT[0] <= share <= SHARE_OF_LIGHT[1]:
            yield (
                f"X1 and B1 make waves run at {share:.2g} times the speed of light. "
                "Check that B1 is the whole section's, and its unit."
            )
    if line.voltage_kv >= TRANSMISSION_KV and section.r1 > 1.5 * section.x1:
        yield "R1 is larger than X1, which is unusual at this voltage. Check that they are not swapped."
    if abs(section.z0) < 0.9 * abs(section.z1) and not is_cable(section):
        yield "Z0 is smaller than Z1, which only a cable's can be. Check that they are not swapped."
