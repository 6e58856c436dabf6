"""Ways to make new cases of old ones: with less recorded, or with the line described another way."""

from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from benchmarks.cases import Records
from locator import Line, Record
from locator.records import AnalogChannel, select_circuit

_PER_LENGTH = ("length", "r1", "x1", "r0", "x0", "b1", "b0", "r0m", "x0m")


def cut(count: int, line: Line, records: Records) -> tuple[Line, Records]:
    """A line of one section, as so many equal ones."""
    document = line.to_dict()
    (whole,) = document["sections"]
    part = {key: whole[key] / count for key in _PER_LENGTH if key in whole}
    nodes = [whole["from"], *(f"joint {number}" for number in range(1, count)), whole["to"]]
    sections = [part | {"from": start, "to": end} for start, end in pairwise(nodes)]
    return Line.from_dict(document | {"sections": sections}), records


def far_end_with(unit: str, line: Line, records: Records) -> tuple[Line, Records]:
    """The last end keeps only its channels in amperes ("A") or in volts ("V")."""
    *_, far = records
    kept = [replace(r, analog=[c for c in r.analog if c.unit.upper().endswith(unit)]) for r in records[far]]
    return line, records | {far: kept}


def first_end(line: Line, records: Records) -> tuple[Line, Records]:
    first, *_ = records
    return line, {first: records[first]}


def residual_only(line: Line, records: Records) -> tuple[Line, Records]:
    """The first end alone, with its voltages and the sum of its currents."""

    def reduced(record: Record) -> Record:
        residual = AnalogChannel("IN", "A", np.sum(select_circuit(record).currents_a, axis=0))
        return replace(record, analog=[*(c for c in record.analog if c.unit.upper().endswith("V")), residual])

    first, *_ = records
    return line, {first: [reduced(record) for record in records[first]]}


CHANGES = {
    "7-sections": partial(cut, 7),
    "12-sections": partial(cut, 12),
    "first-end": first_end,
    "far-currents": partial(far_end_with, "A"),
    "far-voltages": partial(far_end_with, "V"),
    "residual-only": residual_only,
}
