"""The parts of a line file. Values are primary ohms and siemens, for the whole part."""

from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationInfo,
    field_validator,
    model_validator,
)

from locator.line.sequence import Complex, balanced_matrix
from locator.records import RecorderSetup

MAX_OHM = 1e6
MAX_SIEMENS = 1e3
MAX_LENGTH = 5000.0


def _refuse_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


def _refuse_control_characters(text: str) -> str:
    if any(character < " " for character in text):
        raise ValueError("must not hold line breaks or other control characters")
    return text


def _size_ohm(info: ValidationInfo, sequence: str) -> float:
    return float(np.hypot(info.data.get(f"r{sequence}", 0.0), info.data.get(f"x{sequence}", 0.0)))


Number = Annotated[float, BeforeValidator(_refuse_boolean), Field(allow_inf_nan=False)]
Name = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=200),
    AfterValidator(_refuse_control_characters),
]
Resistance = Annotated[Number, Field(ge=0, le=MAX_OHM)]
Reactance = Annotated[Number, Field(ge=-MAX_OHM, le=MAX_OHM)]
LineReactance = Annotated[Number, Field(gt=0, le=MAX_OHM)]
Conductance = Annotated[Number, Field(ge=0, le=MAX_SIEMENS)]
Susceptance = Annotated[Number, Field(ge=-MAX_SIEMENS, le=MAX_SIEMENS)]
MatrixRow = tuple[Reactance, Reactance, Reactance]
Matrix = tuple[MatrixRow, MatrixRow, MatrixRow]


class Point(NamedTuple):
    """A place on the line: its section (from, to), and its distance from the first terminal."""

    section: tuple[str, str]
    distance: float


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", populate_by_name=True)


class SequenceOhms:
    """For a part that has r1, x1, r0 and x0."""

    if TYPE_CHECKING:
        r1: float
        x1: float
        r0: float
        x0: float

    @property
    def z1(self) -> complex:
        return complex(self.r1, self.x1)

    @property
    def z0(self) -> complex:
        return complex(self.r0, self.x0)


class Impedance(Part, SequenceOhms):
    """A series lump or a source. A capacitor's reactance is negative."""

    r1: Resistance = 0.0
    x1: Reactance = 0.0
    r0: Resistance = 0.0
    x0: Reactance = 0.0

    @property
    def z_matrix(self) -> Complex:
        return balanced_matrix(self.z1, self.z0)


class Admittance(Part):
    """A shunt lump. A reactor's susceptance is negative."""

    g1: Conductance = 0.0
    b1: Susceptance = 0.0
    g0: Conductance = 0.0
    b0: Susceptance = 0.0

    @property
    def y1(self) -> complex:
        return complex(self.g1, self.b1)

    @property
    def y0(self) -> complex:
        return complex(self.g0, self.b0)

    @property
    def y_matrix(self) -> Complex:
        return balanced_matrix(self.y1, self.y0)


class Terminal(Part):
    """A point of measurement. Towards the line come the shunt lump, then the series lump.

    A source's Z1 or Z0 left at zero counts as unknown.
    """

    name: Name
    station: Name | None = None
    shunt: Admittance | None = None
    series: Impedance | None = None
    source: Impedance | None = None
    note: Annotated[str, StringConstraints(max_length=2000, pattern=r"^[^\x00]*$")] | None = None
    cable_delay_us: Annotated[Number, Field(ge=0, le=1000)] = 0.0
    setup: RecorderSetup | None = None

    @field_validator("source")
    @classmethod
    def _source_has_a_value(cls, source: Impedance | None) -> Impedance | None:
        if source is not None and source.z1 == 0 and source.z0 == 0:
            raise ValueError("give r1 and x1, or r0 and x0, or leave the source out")
        return source

    @property
    def station_name(self) -> str:
        return self.station or self.name

    @property
    def has_series_capacitor(self) -> bool:
        return self.series is not None and self.series.x1 < 0

    @property
    def source_z1(self) -> complex | None:
        return (self.source.z1 or None) if self.source else None

    @property
    def source_z0(self) -> complex | None:
        return (self.source.z0 or None) if self.source else None


class Section(Part, SequenceOhms):
    """A uniform stretch. `start` is the node nearer the first terminal."""

    start: Name = Field(alias="from")
    end: Name = Field(alias="to")
    length: Annotated[Number, Field(gt=0, le=MAX_LENGTH)]
    r1: Resistance
    x1: LineReactance
    r0: Resistance
    x0: LineReactance
    b1: Conductance = 0.0
    b0: Conductance = 0.0
    r0m: Reactance = 0.0
    x0m: Reactance = 0.0
    travel_time_us: Annotated[Number, Field(gt=0, le=1e5)] | None = None
    relative_permittivity: Annotated[Number, Field(ge=1, le=100)] | None = None
    r_matrix: Matrix | None = None
    x_matrix: Matrix | None = Field(default=None, validate_default=True)
    b_matrix: Matrix | None = None

    @field_validator("b1", "b0", "r0m", "x0m", mode="before")
    @classmethod
    def _null_is_zero(cls, value: Any) -> Any:
        return 0.0 if value is None else value

    @field_validator("b1", "b0")
    @classmethod
    def _shorter_than_half_a_wave(cls, b: float, info: ValidationInfo) -> float:
        if b * _size_ohm(info, str(info.field_name)[1]) > np.pi**2:
            raise ValueError(
                f"{b:g} S makes the section longer than half a wavelength; give siemens, not microsiemens"
            )
        return b

    @field_validator("r0m", "x0m")
    @classmethod
    def _mutual_below_self(cls, mutual: float, info: ValidationInfo) -> float:
        own_name = str(info.field_name)[:2]
        own = info.data.get(own_name)
        if own is not None and abs(mutual) > own:
            raise ValueError(f"the coupling can't exceed the section's own {own_name}, {own:g} ohm")
        return mutual

    @field_validator("r_matrix", "x_matrix", "b_matrix")
    @classmethod
    def _physical_matrix(cls, rows: Matrix | None, info: ValidationInfo) -> Matrix | None:
        is_paired = info.field_name == "x_matrix" and "r_matrix" in info.data
        if is_paired and (rows is None) != (info.data["r_matrix"] is None):
            raise ValueError("give r_matrix and x_matrix together")
        if rows is None:
            return None
        matrix = np.array(rows)
        size = np.abs(matrix).max()
        if np.abs(matrix - matrix.T).max() > 1e-3 * size:
            raise ValueError("must be symmetric")
        values = np.linalg.eigvalsh(matrix)
        if values[0] < -1e-9 * size or (info.field_name == "x_matrix" and values[0] <= 0):
            raise ValueError("its mutual terms are too large for its diagonal")
        if info.field_name == "b_matrix" and values[-1] * _size_ohm(info, "0") > 4 * np.pi**2:
            raise ValueError("is too large; give siemens, not microsiemens")
        return rows

    @model_validator(mode="after")
    def _two_nodes(self) -> Self:
        if self.start == self.end:
            raise ValueError(f"'from' and 'to' are both {self.start!r}")
        return self

    @property
    def key(self) -> tuple[str, str]:
        return (self.start, self.end)

    @property
    def y1(self) -> complex:
        return complex(0, self.b1)

    @property
    def y0(self) -> complex:
        return complex(0, self.b0)

    @property
    def z0m(self) -> complex:
        return complex(self.r0m, self.x0m)

    @property
    def z_matrix(self) -> Complex:
        """The phase impedance matrix as given, or that of the transposed line."""
        if self.r_matrix is None or self.x_matrix is None:
            return balanced_matrix(self.z1, self.z0)
        return np.array(self.r_matrix) + 1j * np.array(self.x_matrix)

    @property
    def y_matrix(self) -> Complex:
        if self.b_matrix is None:
            return balanced_matrix(self.y1, self.y0)
        return 1j * np.array(self.b_matrix)


class Marker(Part):
    """Something that stands on the line: a switch or a fault indicator."""

    name: Name
    section: tuple[Name, Name]
    distance: Annotated[Number, Field(ge=0)]

    @property
    def point(self) -> Point:
        return Point(self.section, self.distance)


class Tower(Marker):
    latitude: Annotated[Number, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[Number, Field(ge=-180, le=180)] | None = None

    @model_validator(mode="after")
    def _whole_position(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give latitude and longitude together")
        return self
