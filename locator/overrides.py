"""What an engineer may decide in place of the locator."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, FiniteFloat, PositiveInt, ValidationError, field_validator

from locator.errors import InputError

FaultType = Literal["AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC"]
Span = tuple[FiniteFloat, FiniteFloat]


class WindowChoice(BaseModel):
    """Spans in seconds from the first sample of a terminal's main record."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    prefault_s: Span | None = None
    fault_s: Span | None = None

    @field_validator("prefault_s", "fault_s")
    @classmethod
    def _runs_forward(cls, span: Span | None) -> Span | None:
        if span is not None and span[0] >= span[1]:
            raise ValueError("a window must end after it starts")
        return span


class NegativeSequence(BaseModel):
    """What the relay at an end with no record printed of the fault, in primary RMS amperes and ohms."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    current_a: Annotated[float, Field(gt=0, le=1e6)]
    source_ohm: Annotated[float, Field(gt=0, le=1e5)] | None = None
    """|V2| / |I2|. Without it, the source is as the line lists it."""
    source_angle_deg: Annotated[float, Field(ge=0, le=90)] | None = None


class Overrides(BaseModel):
    """Every dictionary but `indicators` is keyed by terminal name."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    windows: dict[str, WindowChoice] = {}
    rows: tuple[int, int] | None = None
    """First and last fault row, as numbered at the first terminal that has a record."""
    fault_type: FaultType | None = None
    alignment_deg: dict[str, FiniteFloat] = {}
    shot: PositiveInt | None = None
    """The shot that gives the answer, counted from 1."""
    indicators: dict[str, bool] = {}
    """Fault indicators by name: true where one saw the fault pass."""
    wave_picks_s: dict[str, Annotated[list[FiniteFloat | None], Field(max_length=3)]] = {}
    """The first front, the reflection from the fault and that from the far end, in seconds from the wave
    record's first sample. Null leaves one to the locator."""
    negative_sequence: dict[str, NegativeSequence] = {}

    @field_validator("rows")
    @classmethod
    def _rows_run_forward(cls, rows: tuple[int, int] | None) -> tuple[int, int] | None:
        if rows is not None and rows[0] > rows[1]:
            raise ValueError("the last row must not come before the first")
        return rows

    @classmethod
    def from_dict(cls, document: Any) -> Self:
        try:
            return cls.model_validate(document)
        except ValidationError as error:
            raise InputError.of_fields(error) from None

    def for_other_shots(self) -> "Overrides":
        """Windows, type and alignment are chosen for one shot. The rest holds for all."""
        return Overrides(indicators=self.indicators, wave_picks_s=self.wave_picks_s)

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_defaults=True)
