"""A relay's own reading, as given by phone or SCADA: "BG, 31.2 miles". It is a record with no waveforms."""

from datetime import datetime
from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, field_validator

from locator.records import limits
from locator.records.phasors import parse_typed, storable_time
from locator.records.record import AnalogChannel, Record, nanoseconds
from locator.records.relay import RelayReport, RelaySummary
from locator.text import decode_text, printable

FORMAT = "faultweb-reading"
RELAY_READING = "Relay reading"


class TypedReading(BaseModel):
    """`reading` runs from the relay at `station`. In % it is of the line's length."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    format: Literal["faultweb-reading"] = "faultweb-reading"
    station: str = Field(default="", max_length=200)
    time: datetime
    fault_type: Literal["AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC"]
    reading: float = Field(ge=-1e4, le=1e4)
    unit: Literal["km", "mi", "%"]

    _storable = field_validator("time")(storable_time)

    def to_bytes(self) -> bytes:
        """A file that `read_records` knows."""
        return self.model_dump_json(indent=1).encode()

    def to_record(self) -> Record:
        """Its one channel holds the reading, so that two readings of one instant are two records."""
        offset = self.time.utcoffset()
        return Record(
            format=RELAY_READING,
            station=printable(self.station),
            device=RELAY_READING,
            start_ns=nanoseconds(self.time),
            utc_offset_s=None if offset is None else int(offset.total_seconds()),
            synchronised=False,
            time=np.zeros(1),
            analog=[
                AnalogChannel(f"{self.fault_type} reading, {self.unit}", self.unit, np.array([self.reading]))
            ],
            relay=RelayReport(
                RelaySummary(fault_type=self.fault_type, location=self.reading, unit=self.unit)
            ),
        )


def parse_reading(document: object) -> TypedReading:
    return parse_typed(TypedReading, document)


def looks_like_reading(head: bytes) -> bool:
    return head.lstrip().startswith(b"{") and f'"{FORMAT}"'.encode() in head


def read_reading(data: bytes) -> list[Record]:
    limits.check_bytes(len(data), limits.MAX_HEADER_BYTES, "the file")
    return [parse_reading(decode_text(data)).to_record()]
