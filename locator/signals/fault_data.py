"""The phasors that every method works from."""

from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from locator.line import Line
from locator.plain import complex_from_plain, complex_to_plain, real_to_plain

Phasors = NDArray[np.complex128]


@dataclass(frozen=True)
class End:
    """RMS phasors at one terminal, a row every quarter cycle, with currents flowing into the line.

    A steady signal has the same phasor in every row, prefault included. The last axis runs in the order of
    rotation (see `FaultData.phases`). A row outside the record is NaN.
    """

    terminal: str
    rows: NDArray[np.int64]
    """(rows,) Numbered from 1 at the record's start. In a quarter-cycle report, the first row of the pair."""
    time_s: NDArray[np.float64]
    """(rows,) From the record's first sample to the middle of the row's window."""
    voltages_v: Phasors
    """(rows, 3) Phase to ground. Where `delta`, their zero sequence is unknown and given as 0."""
    currents_a: Phasors
    """(rows, 3)"""
    prefault_voltages_v: Phasors | None = None
    """(3,) None where the record has no prefault, or the line was dead."""
    prefault_currents_a: Phasors | None = None
    parallel_residual_a: Phasors | None = None
    """(rows,) 3 I0 of the coupled circuit, into that circuit from this terminal's bus."""
    delta: bool = False
    alignment_deg: float | None = 0.0
    """Already subtracted from these phasors. None: unknown, so ends' angles can't be compared."""
    record: str = ""

    def to_dict(self) -> dict[str, Any]:
        axes = {"rows": self.rows.tolist(), "time_s": real_to_plain(self.time_s, 6)}
        return vars(self) | axes | {name: complex_to_plain(getattr(self, name)) for name in _PHASOR_FIELDS}

    @classmethod
    def from_dict(cls, document: dict[str, Any]) -> Self:
        arrays = {name: complex_from_plain(document[name]) for name in _PHASOR_FIELDS}
        axes = {"rows": np.array(document["rows"]), "time_s": np.array(document["time_s"], dtype=float)}
        values: dict[str, Any] = document | arrays | axes
        return cls(**values)


_PHASOR_FIELDS = [each.name for each in fields(End) if each.name.endswith(("_v", "_a"))]


@dataclass(frozen=True)
class FaultData:
    """One shot. Row k is the same instant at every end, from before inception to after clearing."""

    line: Line
    ends: dict[str, End]
    """In the line's order of terminals. Only those with both voltages and currents."""
    weights: NDArray[np.float64]
    """(rows,) They sum to 1, and are 0 outside the fault window."""
    fault_type: str
    """With A, B and C standing for columns 0, 1 and 2. `record_names` gives it in the records' names."""
    phases: str = "ABC"
    """The records' name of each column: "ACB" where that is the rotation."""
    indicators: dict[str, bool] = field(default_factory=dict)

    def record_names(self, fault_type: str) -> str:
        """A fault type or loop named by column, in the records' phase names. Its own inverse."""
        return rename_phases(fault_type, self.phases)

    def weighted(self, values: Phasors) -> Phasors:
        """The weighted mean over the fault window, of an array whose first axis is rows."""
        used = self.weights > 0
        return np.asarray(np.tensordot(self.weights[used], values[used], axes=1))

    def to_dict(self) -> dict[str, Any]:
        """Without the line, which `from_dict` is given again."""
        arrays = {"ends": [end.to_dict() for end in self.ends.values()], "weights": self.weights.tolist()}
        return arrays | {"fault_type": self.fault_type, "phases": self.phases, "indicators": self.indicators}

    @classmethod
    def from_dict(cls, document: dict[str, Any], line: Line) -> Self:
        ends = {end["terminal"]: End.from_dict(end) for end in document["ends"]}
        weights = np.array(document["weights"], dtype=float)
        return cls(line, ends, weights, document["fault_type"], document["phases"], document["indicators"])


def rename_phases(fault_type: str, names: str) -> str:
    """`fault_type` with A, B and C replaced by `names`, spelt the usual way (CA, not AC)."""
    letters = "".join(sorted(names["ABC".index(letter)] for letter in fault_type if letter != "G"))
    return ("CA" if letters == "AC" else letters) + ("G" if fault_type.endswith("G") else "")
