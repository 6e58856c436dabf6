"""The answer, and the evidence behind it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, Literal, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from locator.disturbances import Disturbance
from locator.line import Line, Point
from locator.methods.estimate import MethodEstimate
from locator.notices import Notice
from locator.plain import plain, real_to_plain
from locator.protection import EndVerdict, Operation
from locator.signals.fault_data import FaultData

Status = Literal["located", "external", "no_fault", "undetermined"]
Reclose = Literal["held", "failed"]
Document = Mapping[str, Any]
_Part = TypeVar("_Part")


@dataclass(frozen=True)
class Location:
    """Distances run along the line from the first terminal, `origin`. `low` to `high` is a 95% interval."""

    origin: str
    section: tuple[str, str]
    unit: str
    distance: float
    low: float
    high: float
    probability: float | None = None
    """Given where several places remain possible."""

    @property
    def point(self) -> Point:
        return Point(self.section, self.distance)

    @classmethod
    def from_dict(cls, document: Document) -> Self:
        return _read(cls, document, origin=document["from"])

    def to_dict(self) -> dict[str, Any]:
        document = {
            "from": self.origin,
            "section": list(self.section),
            "unit": self.unit,
            "distance": self.distance,
            "low": self.low,
            "high": self.high,
        }
        return document if self.probability is None else document | {"probability": self.probability}


@dataclass(frozen=True)
class Likelihood:
    """Probability per unit of length along one section. Over all sections it integrates to 1."""

    section: tuple[str, str]
    distance: NDArray[np.float64]
    density: NDArray[np.float64]

    def to_dict(self) -> dict[str, Any]:
        """Of the stretches where it is next to nothing, only the ends are kept."""
        kept = np.convolve(self.density > 1e-5 * self.density.max(), np.ones(3), "same") > 0
        kept[[0, -1]] = True
        return {
            "section": list(self.section),
            "distance": real_to_plain(self.distance[kept], 5),
            "density": real_to_plain(self.density[kept], 7),
        }


@dataclass(frozen=True)
class Stage:
    """A stretch of one shot with one fault type, timed from the shot's inception."""

    fault_type: str
    start_ms: float
    end_ms: float


@dataclass(frozen=True)
class Shot:
    """One flow of fault current, from inception or reclose to clearing."""

    number: int
    start_s: float
    """From the first shot's inception."""
    status: Status
    fault_type: str | None = None
    location: Location | None = None
    clearing_time_ms: float | None = None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"location": self.location and self.location.to_dict()}


@dataclass(frozen=True)
class RecordWindows:
    """What was used of one record, in seconds from its first sample."""

    terminal: str
    record: str
    fingerprint: str
    main: bool
    """Whether this record gives its terminal's rows."""
    inception_s: float | None
    clearing_s: float | None
    prefault_s: tuple[float, float] | None
    fault_s: tuple[float, float] | None
    frequency_hz: float


@dataclass(frozen=True)
class RelayReading:
    """`reading` is as the relay printed it. `distance` is from the first terminal, in the line's unit."""

    terminal: str
    record: str
    fault_type: str | None
    reading: float | None
    unit: str | None
    distance: float | None


@dataclass(frozen=True)
class Learning:
    """The part of the line's past that was at hand. `id` is that of its `Learnt`."""

    id: str
    events: int
    known_places: int
    used: bool
    """Whether the place owes anything to it."""


@dataclass(frozen=True)
class Result:
    status: Status
    fault_type: str | None = None
    location: Location | None = None
    fault_resistance_ohm: float | None = None
    fault_current_a: float | None = None
    """RMS in the fault itself where every end is recorded; else the largest recorded phase current."""
    clearing_time_ms: float | None = None
    """From inception until the last recorded end stopped feeding the fault."""
    reclose: Reclose | None = None
    """None where the records show no reclose."""
    beyond: str | None = None
    """For an external fault, the terminal that it lies behind, where that is known."""
    methods: tuple[MethodEstimate, ...] = ()
    warnings: tuple[Notice, ...] = ()
    alternatives: tuple[Location, ...] = ()
    """Other places that fit, such as the same distance down another lateral."""
    stages: tuple[Stage, ...] = ()
    shots: tuple[Shot, ...] = ()
    relays: tuple[RelayReading, ...] = ()
    limits: tuple[str, ...] = ()
    """What limits the accuracy, weightiest first."""
    advice: tuple[str, ...] = ()
    """What would narrow the interval."""
    wave: dict[str, Any] | None = None
    learning: Learning | None = field(default=None, kw_only=True)
    disturbance: Disturbance | None = field(default=None, kw_only=True)
    """What happened, where it was no short circuit."""
    protection: tuple[EndVerdict, ...] = field(default=(), kw_only=True)
    """Each recorded end's verdict, by the default limits. `locator.protection.judge` takes others."""

    data: FaultData | None = field(default=None, repr=False)
    windows: tuple[RecordWindows, ...] = field(default=(), repr=False)
    likelihood: tuple[Likelihood, ...] = field(default=(), repr=False)
    wave_evidence: dict[str, Any] | None = field(default=None, repr=False)
    operations: tuple[Operation, ...] = field(default=(), repr=False, kw_only=True)

    def to_dict(self) -> dict[str, Any]:
        """The answer, as valid JSON."""
        document: dict[str, Any] = plain(
            {
                "status": self.status,
                "fault_type": self.fault_type,
                "location": self.location and self.location.to_dict(),
                "fault_resistance_ohm": self.fault_resistance_ohm,
                "fault_current_a": self.fault_current_a,
                "clearing_time_ms": self.clearing_time_ms,
                "reclose": self.reclose,
                "beyond": self.beyond,
                "methods": [method.to_dict() for method in self.methods],
                "warnings": [warning.to_dict() for warning in self.warnings],
                "alternatives": [place.to_dict() for place in self.alternatives],
                "stages": [asdict(stage) for stage in self.stages],
                "shots": [shot.to_dict() for shot in self.shots],
                "relays": [asdict(relay) for relay in self.relays],
                "limits": self.limits,
                "advice": self.advice,
                "wave": self.wave,
                "learning": self.learning and asdict(self.learning),
                "disturbance": self.disturbance
                and asdict(self.disturbance) | {"name": self.disturbance.name},
                "protection": [verdict.to_dict() for verdict in self.protection],
            }
        )
        return document

    def evidence_to_dict(self) -> dict[str, Any]:
        """What the plots and tables are drawn from. `method_rows` runs parallel to the answer's `methods`."""
        return {
            "data": self.data and self.data.to_dict(),
            "windows": plain([vars(windows) for windows in self.windows]),
            "method_rows": [real_to_plain(method.row_distances, 4) for method in self.methods],
            "likelihood": [curve.to_dict() for curve in self.likelihood],
            "wave": plain(self.wave_evidence),
            "operations": plain([operation.to_dict() for operation in self.operations]),
        }

    @classmethod
    def from_dict(
        cls, document: Document, evidence: Document | None = None, line: Line | None = None
    ) -> Self:
        """Reads back `to_dict`, and `evidence_to_dict` if given, as any version wrote them.

        `data` needs the `line` that was analysed, which neither holds.
        """
        evidence = evidence or {}
        methods = [_read(MethodEstimate, each) for each in document.get("methods", ())]
        for index, rows in enumerate(evidence.get("method_rows", ())):
            methods[index] = replace(methods[index], row_distances=rows and np.array(rows, float))
        return _read(
            cls,
            document,
            location=_location_in(document),
            methods=tuple(methods),
            learning=_read(Learning, document["learning"]) if document.get("learning") else None,
            warnings=tuple(_read(Notice, each) for each in document.get("warnings", ())),
            alternatives=tuple(map(Location.from_dict, document.get("alternatives", ()))),
            stages=tuple(_read(Stage, each) for each in document.get("stages", ())),
            shots=tuple(_read(Shot, each, location=_location_in(each)) for each in document.get("shots", ())),
            relays=tuple(_read(RelayReading, each) for each in document.get("relays", ())),
            data=FaultData.from_dict(evidence["data"], line) if line and evidence.get("data") else None,
            windows=tuple(_read(RecordWindows, each) for each in evidence.get("windows", ())),
            likelihood=tuple(
                _read(
                    Likelihood, each, **{key: np.array(each[key], float) for key in ("distance", "density")}
                )
                for each in evidence.get("likelihood", ())
            ),
            wave_evidence=evidence.get("wave"),
            protection=tuple(_read(EndVerdict, each) for each in document.get("protection", ())),
            operations=tuple(map(Operation.from_dict, evidence.get("operations", ()))),
            disturbance=_read(Disturbance, found) if (found := document.get("disturbance")) else None,
        )


def _read(kind: type[_Part], document: Document, **given: Any) -> _Part:
    """A dataclass from its JSON. Lists become tuples, and a key that it lacks is passed over."""
    names = {each.name for each in fields(kind)} & document.keys()  # type: ignore[arg-type]
    found = {name: tuple(value) if isinstance(value := document[name], list) else value for name in names}
    return kind(**found | given)


def _location_in(document: Document) -> Location | None:
    return Location.from_dict(place) if (place := document.get("location")) else None
