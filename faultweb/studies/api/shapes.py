"""The JSON that the studies take and give. Distances are in the line's unit, and ohms are primary."""

from typing import Annotated, Any, Literal

from pydantic import Field

from locator.line import MAX_SECTIONS, LineReactance, Name, Part, Resistance
from locator.studies import MAX_POINTS, Conditions, PlainRelay, StudyPoint

Id = Annotated[int, Field(ge=1, lt=2**63, strict=True)]
SectionKey = tuple[str, str]


class StudyPlace(Part):
    """`distance` runs from the line's first terminal."""

    origin: str = Field(alias="from")
    section: SectionKey
    unit: str
    distance: float


class StudyStretch(StudyPlace):
    low: float
    high: float


class NomographPlace(Part):
    section: SectionKey
    distance: float
    from_relay: float


class NomographRow(NomographPlace):
    tower: str | None
    readings: dict[str, float | None] = Field(description="By fault type, in the relay's unit.")


class NomographOutsidePoint(NomographPlace):
    fault_type: str
    reading: float


class Nomograph(Part):
    terminal: str
    origin: str = Field(alias="from")
    unit: str
    relay: PlainRelay
    conditions: Conditions
    fault_types: list[str]
    rows: list[NomographRow]
    outside: list[NomographOutsidePoint]
    notes: list[str]


class ReadingPlace(Part):
    """`near` to `far` is the stretch to patrol, from the relay."""

    location: StudyStretch
    from_relay: float
    near: float
    far: float
    directions: dict[str, Any] = Field(description="Towers, coordinates and switches, as for an event.")
    notes: list[str]


class ReadingConversion(Part):
    """`least` to `most` is what faults on this line can read."""

    terminal: str
    reading: float
    fault_type: str
    relay: PlainRelay
    places: list[ReadingPlace]
    least: float
    most: float
    notes: list[str]


class StudyPhasor(Part):
    size: float
    deg: float


class StudyPhasors(Part):
    """RMS, keyed by A, B, C, zero, positive and negative."""

    voltages_v: dict[str, StudyPhasor]
    currents_a: dict[str, StudyPhasor]


class StudyTerminal(StudyPhasors):
    terminal: str
    reading: float | None
    reading_unit: str


class ShortCircuitStudy(Part):
    place: StudyPlace
    fault_type: str
    conditions: Conditions
    fault: StudyPhasors
    terminals: list[StudyTerminal]
    notes: list[str]


class RelayDescription(Part):
    """Null settings leave them to the relay's newest record, or else to the line."""

    settings: PlainRelay | None = None
    points: list[StudyPoint] = Field(default=[], max_length=MAX_POINTS)


class RelayInUse(Part):
    terminal: str
    settings: PlainRelay
    origin: Literal["saved", "record", "line"]
    record: int | None
    points: list[StudyPoint]


class SectionConstants(Part):
    """A constant that is left out stays as it is."""

    start: Name = Field(alias="from")
    end: Name = Field(alias="to")
    r1: Resistance | None = None
    x1: LineReactance | None = None
    r0: Resistance | None = None
    x0: LineReactance | None = None


class NewConstants(Part):
    line: Id
    sections: list[SectionConstants] = Field(min_length=1, max_length=MAX_SECTIONS)
    event: Id | None = Field(default=None, description="The fault that they came from.")
    revision: Id | None = Field(default=None, description="Refuse if the line is no longer at this revision.")


class TwoEndedCheck(Part):
    method: str
    sequence: str | None
    distance: float
    error_percent: float


class ConstantMeasurement(Part):
    """`factor` is the true value over the line file's, and `deviation` its standard deviation."""

    constant: Literal["x1", "x0"]
    terminals: list[str]
    factor: float | None
    deviation: float | None
    reason: str | None


class ConstantFactor(Part):
    factor: float
    deviation: float
    significant: bool


class Ohms(Part):
    r: float
    x: float


class RelayReach(Part):
    terminal: str
    relay: PlainRelay
    apparent_z0: Ohms | None
    z1: Ohms
    z0: Ohms
    reach: float | None = Field(description="The ground elements' true reach over their setting.")
    reach_deviation: float | None
    zone_1_percent: float | None


class ConstantsCheck(Part):
    """Post `offer` as the `sections` of a change of constants to accept it."""

    event: int
    line: int
    revision: int
    place: StudyPlace
    fault_resistance_ohm: float | None
    distances: list[TwoEndedCheck]
    measurements: list[ConstantMeasurement]
    x1: ConstantFactor | None
    x0: ConstantFactor | None
    relays: list[RelayReach]
    offer: list[SectionConstants]
