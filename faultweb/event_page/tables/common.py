"""What the tables share."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel, Field

from faultweb.event_page.evidence import Evidence
from locator import plain
from locator.line import SEQUENCES, to_sequence


class Table(BaseModel):
    def to_dict(self) -> dict[str, Any]:
        document: dict[str, Any] = plain(self.model_dump())
        return document


class RuledTable(Table):
    unit: str = Field(description="Of every distance here: mi, km or pu.")
    origin: str = Field(description="The terminal that every distance here runs from.")


class EvidenceRow(Table):
    """A quarter cycle of the fault."""

    row: int = Field(description="As numbered at the first terminal that has a record.")
    time_ms: float | None = Field(description="From inception to the middle of the row's window.")
    weight: float = Field(description="Its share in each method's answer; 0 outside the fault window.")


class PolarValue(Table):
    name: str = Field(description="A, B, C, zero, positive or negative.")
    magnitude: float | None = Field(description="RMS primary volts or amperes.")
    angle_deg: float | None

    @property
    def thousands(self) -> float | None:
        return None if self.magnitude is None else self.magnitude / 1000

    @property
    def mark(self) -> str:
        """What follows V or I in its name."""
        return mark_of(self.name)

    @classmethod
    def of(cls, name: str, value: complex) -> Self:
        return cls(name=name, magnitude=finite(abs(value)), angle_deg=finite(np.angle(value, deg=True)))


class ThreePhase(Table):
    phases: list[PolarValue]
    sequences: list[PolarValue]

    @classmethod
    def of(cls, values: ArrayLike, names: str, *, zero_known: bool = True) -> Self:
        """`values` are in the order of rotation, which `names` spells."""
        by_name = dict(zip(names, np.asarray(values), strict=True))
        sequences = to_sequence(values)
        if not zero_known:
            sequences[0] = np.nan
        return cls(
            phases=[PolarValue.of(name, by_name[name]) for name in "ABC"],
            sequences=[PolarValue.of(*pair) for pair in zip(SEQUENCES, sequences, strict=True)],
        )

    @property
    def values(self) -> list[PolarValue]:
        return self.phases + self.sequences


def mark_of(name: str) -> str:
    return str(SEQUENCES.index(name)) if name in SEQUENCES else name


def scale_of(evidence: Evidence) -> dict[str, Any]:
    """The fields of a `RuledTable`."""
    return {"unit": evidence.ruler.unit, "origin": evidence.ruler.origin}


def finite(value: Any) -> float | None:
    return float(value) if value is not None and np.isfinite(value) else None


def finite_list(values: ArrayLike) -> list[float | None]:
    return [finite(value) for value in np.asarray(values, dtype=float)]


def evidence_rows(evidence: Evidence) -> list[EvidenceRow]:
    return [
        EvidenceRow(row=int(row), time_ms=finite(time_ms), weight=float(weight))
        for row, time_ms, weight in zip(
            evidence.rows, evidence.row_times_ms, evidence.data.weights, strict=True
        )
    ]
