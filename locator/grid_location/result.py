"""A grid's answer: a line's, with the line or station, and what each record saw."""

from dataclasses import asdict, dataclass, fields
from typing import Any, Literal, Self

from locator.plain import plain
from locator.protection import EndVerdict
from locator.result import Location, Result

GridStatus = Literal["located", "bus", "external", "no_fault", "undetermined"]


@dataclass(frozen=True)
class Possibility:
    """A line, a bus, or the unlisted network behind a bus, with the chance that the fault was there."""

    status: GridStatus
    probability: float
    line: str | None = None
    station: str | None = None
    location: Location | None = None

    def __str__(self) -> str:
        if self.location:
            return (
                f"{self.line}, {self.location.distance:.1f} {self.location.unit} from {self.location.origin}"
            )
        return f"the bus at {self.station}" if self.status == "bus" else f"the network behind {self.station}"

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"location": self.location and self.location.to_dict(), "text": str(self)}


@dataclass(frozen=True)
class EndView:
    """What one recorded end saw."""

    line: str
    terminal: str
    station: str
    record: str
    direction: Literal["forward", "reverse"] | None
    """Forward where the fault's current flows from the bus into the line."""
    current_a: float | None
    """RMS, in the largest phase."""
    voltage_pu: float | None
    """In the lowest phase."""
    used: bool
    """Whether the fit over the network used it."""


@dataclass(frozen=True)
class MissingRecord:
    """The end whose record would help most."""

    line: str
    terminal: str
    station: str
    message: str


@dataclass(frozen=True)
class GridResult(Result):
    status: GridStatus  # type: ignore[assignment]
    line: str | None = None
    """The faulted line. `location` is on it."""
    station: str | None = None
    """With the status `bus`, the station whose bus faulted. With `external`, the one that it lies behind."""
    candidates: tuple[Possibility, ...] = ()
    """Likeliest first."""
    ends: tuple[EndView, ...] = ()
    missing_record: MissingRecord | None = None
    protection: tuple[EndVerdict, ...] = ()

    @classmethod
    def of(cls, result: Result, **more: Any) -> Self:
        return cls(**{each.name: getattr(result, each.name) for each in fields(Result)} | more)

    def to_dict(self) -> dict[str, Any]:
        """Places on other lines follow the line's own `alternatives`, each with its `line`."""
        document = super().to_dict()
        others = [
            each.location.to_dict() | {"line": each.line, "probability": each.probability}
            for each in self.candidates
            if each.location and each.line != self.line
        ]
        more: dict[str, Any] = plain(
            {
                "line": self.line,
                "station": self.station,
                "alternatives": document["alternatives"] + others,
                "candidates": [each.to_dict() for each in self.candidates],
                "ends": [asdict(each) for each in self.ends],
                "missing_record": self.missing_record and asdict(self.missing_record),
                "protection": [each.to_dict() for each in self.protection],
            }
        )
        return document | more
