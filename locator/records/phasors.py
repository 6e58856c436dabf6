"""Phasors typed in from a summary or a paper report, as a record that every method can use."""

from __future__ import annotations

import cmath
import math
from datetime import datetime
from typing import Annotated, Literal, Self, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from locator.errors import InputError
from locator.records import limits
from locator.records.record import AnalogChannel, Record, nanoseconds
from locator.text import decode_text, printable
from locator.times import NS_PER_S, YEARS

FORMAT = "faultweb-phasors"
TYPED_PHASORS = "Typed phasors"
ROWS_PER_CYCLE = 4
CYCLES_OF_EACH = 4
CURRENTS, VOLTAGES = ("IA", "IB", "IC"), ("VA", "VB", "VC")

_Value = Annotated[float, Field(ge=-1e7, le=1e7)]


class _Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


Typed = TypeVar("Typed", bound=BaseModel)


def storable_time(time: datetime | None) -> datetime | None:
    if time and time.year not in YEARS:
        raise ValueError(f"the year should be from {YEARS[0]} to {YEARS[-1]}")
    return time


class TypedPhasor(_Strict):
    """RMS, as `magnitude` and `angle_deg`, or as two rows of a quarter-cycle report: `y`, then `x`."""

    magnitude: Annotated[float, Field(ge=0, le=1e7)] | None = None
    angle_deg: Annotated[float, Field(ge=-720, le=720)] | None = None
    y: _Value | None = None
    x: _Value | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = {name for name, value in self if value is not None}
        if given not in ({"magnitude", "angle_deg"}, {"y", "x"}):
            raise ValueError("give magnitude and angle_deg, or y and x")
        return self

    @property
    def value(self) -> complex:
        if self.magnitude is not None:
            return cmath.rect(self.magnitude, math.radians(self.angle_deg or 0))
        return complex(self.x or 0, self.y or 0)


class TypedState(_Strict):
    """Primary amperes, and primary kilovolts to ground. A relay with no VTs gives no voltages."""

    IA: TypedPhasor
    IB: TypedPhasor
    IC: TypedPhasor
    VA: TypedPhasor | None = None
    VB: TypedPhasor | None = None
    VC: TypedPhasor | None = None
    IP: TypedPhasor | None = None
    """The parallel circuit's residual current, 3 I0, flowing away from the same bus."""

    @model_validator(mode="after")
    def _all_voltages_or_none(self) -> Self:
        if len({phasor is None for phasor in (self.VA, self.VB, self.VC)}) > 1:
            raise ValueError("give all three voltages, or none")
        return self


class TypedPhasors(_Strict):
    """Both states must have one angle reference: from a paper report, rows a multiple of four apart."""

    format: Literal["faultweb-phasors"] = "faultweb-phasors"
    version: Literal[1] = 1
    station: str = Field(default="", max_length=200)
    time: datetime | None = None
    frequency_hz: float = Field(default=60, ge=10, le=400)
    prefault: TypedState | None = None
    fault: TypedState

    _storable = field_validator("time")(storable_time)

    @model_validator(mode="after")
    def _same_channels(self) -> Self:
        if self.prefault and (self.prefault.VA is None) != (self.fault.VA is None):
            raise ValueError("give voltages for both the prefault and the fault, or for neither")
        return self

    def to_bytes(self) -> bytes:
        """A file that `read_records` knows."""
        return self.model_dump_json(exclude_none=True, indent=1).encode()


def parse_phasors(document: object) -> TypedPhasors:
    return parse_typed(TypedPhasors, document)


def parse_typed(model: type[Typed], document: object) -> Typed:
    """Check a JSON document, given as text or already parsed, and list every problem by field."""
    try:
        if isinstance(document, str | bytes):
            return model.model_validate_json(document)
        return model.model_validate(document)
    except ValidationError as error:
        raise InputError.of_fields(error) from None


def record_from_phasors(typed: TypedPhasors) -> Record:
    """Four cycles of each state, as a quarter-cycle report would print them."""
    rows = ROWS_PER_CYCLE * CYCLES_OF_EACH
    time = np.arange(2 * rows) / (ROWS_PER_CYCLE * typed.frequency_hz)
    # Row 0 is Y and row 1 is X. The turns are exact, where a cosine would leave 1e-17 for zero.
    turns = math.sqrt(2) * np.tile([-1j, 1, 1j, -1], CYCLES_OF_EACH)
    prefault = typed.prefault or _unloaded(typed.fault)
    analog = []
    for name in CURRENTS + (VOLTAGES if typed.fault.VA else ()):
        values = np.concatenate(
            [(getattr(state, name).value * turns).real for state in (prefault, typed.fault)]
        )
        analog.append(AnalogChannel(name, "A" if name in CURRENTS else "kV", values, phase=name[1]))
    if typed.fault.IP:
        values = np.concatenate([((s.IP.value if s.IP else 0) * turns).real for s in (prefault, typed.fault)])
        analog.append(AnalogChannel("IN parallel", "A", values))
    offset = typed.time.utcoffset() if typed.time else None
    assumed = "No prefault phasors were given. The line was taken to be unloaded, with balanced voltages."
    return Record(
        format=TYPED_PHASORS,
        station=printable(typed.station),
        device=TYPED_PHASORS,
        start_ns=nanoseconds(typed.time) - round(time[rows] * NS_PER_S) if typed.time else 0,
        date_known=typed.time is not None,
        synchronised=False,
        utc_offset_s=None if offset is None else int(offset.total_seconds()),
        trigger_s=float(time[rows]),
        frequency_hz=typed.frequency_hz,
        filtered=True,
        samples_per_cycle=ROWS_PER_CYCLE,
        prefault_assumed=typed.prefault is None,
        time=time,
        analog=analog,
        warnings=[] if typed.prefault else [assumed],
    )


def _unloaded(fault: TypedState) -> TypedState:
    """No current, and a balanced set as large as the healthiest phase, in step with the fault's."""
    state = {name: TypedPhasor(x=0, y=0) for name in CURRENTS}
    if fault.VA:
        voltages = np.array([getattr(fault, name).value for name in VOLTAGES])
        abc = np.exp(-2j * np.pi / 3 * np.arange(3))
        order = max((abc, abc.conj()), key=lambda unit: abs(np.vdot(unit, voltages)))
        balanced = np.abs(voltages).max() * np.exp(1j * np.angle(np.vdot(order, voltages))) * order
        state |= {
            name: TypedPhasor.model_construct(x=value.real, y=value.imag)
            for name, value in zip(VOLTAGES, balanced, strict=True)
        }
    return TypedState(**state)


def looks_like_phasors(head: bytes) -> bool:
    return head.lstrip().startswith(b"{") and f'"{FORMAT}"'.encode() in head


def read_phasors(data: bytes) -> list[Record]:
    limits.check_bytes(len(data), limits.MAX_HEADER_BYTES, "the file")
    return [record_from_phasors(parse_phasors(decode_text(data)))]
