"""A line with other constants. A section's phase matrices move with them, and keep their asymmetry."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from locator.line import Line, Section
from locator.line.sequence import Complex, Real, balanced_matrix

CONSTANTS = ("r1", "x1", "r0", "x0")
Changes = Mapping[tuple[str, str], Mapping[str, float]]
"""New values of any of r1, x1, r0 and x0, by section."""


def with_constants(line: Line, changes: Changes) -> Line:
    """Checked as a whole, so impossible values raise InputError."""
    for key in changes:
        line.section(key)
    document = line.to_dict()
    for section, written in zip(line.sections, document["sections"], strict=True):
        written |= _revised(section, changes.get(section.key, {}))
    return Line.from_dict(document)


def scaled(line: Line, sections: Sequence[Section], constant: str, factor: float) -> Line:
    """With one constant of these sections multiplied, and no checks."""
    keys = {section.key for section in sections}
    revised = tuple(
        section.model_copy(update=_revised(section, {constant: getattr(section, constant) * factor}))
        if section.key in keys
        else section
        for section in line.sections
    )
    return line.model_copy(update={"sections": revised})


def with_matrix(section: Section, z: Complex) -> Section:
    return section.model_copy(update={"r_matrix": _rows(z.real), "x_matrix": _rows(z.imag)})


def _rows(matrix: Real) -> tuple[tuple[float, ...], ...]:
    return tuple(map(tuple, matrix.round(9).tolist()))


def _revised(section: Section, values: Mapping[str, float]) -> dict[str, Any]:
    fields: dict[str, Any] = dict(values)
    for part in "rx":
        if values and (matrix := getattr(section, f"{part}_matrix")):
            old = [getattr(section, part + sequence) for sequence in "10"]
            new = [values.get(part + sequence, was) for sequence, was in zip("10", old, strict=True)]
            moved = np.array(matrix) + balanced_matrix(*np.subtract(new, old)).real
            fields[f"{part}_matrix"] = _rows(moved)
    return fields
