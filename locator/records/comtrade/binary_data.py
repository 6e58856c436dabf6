"""BINARY, BINARY32 and FLOAT32 data. The bytes are viewed in place, and channels scaled on demand."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from locator.errors import InputError
from locator.records import limits
from locator.records.comtrade.config import AnalogSpec, Config
from locator.records.comtrade.samples import Samples, packed_digitals, rows_to_keep
from locator.records.record import Floats

VALUE_TYPES = {"BINARY": "<i2", "BINARY32": "<i4", "FLOAT32": "<f4"}
END_OF_FILE = 0x1A
# Transfers by XMODEM and YMODEM fill the last block, of up to this size.
PADDING_BYTES = 1024


def row_type(data_type: str, analog: int, digital: int) -> np.dtype[np.void]:
    return np.dtype(
        [
            ("number", "<u4"),
            ("stamp", "<u4"),
            ("analog", VALUE_TYPES[data_type], (analog,)),
            ("digital", "u1", (2 * -(-digital // 16),)),
        ]
    )


def read_binary(data: bytes, config: Config) -> Samples:
    rows, warnings = _rows(data, config)
    count, more = rows_to_keep(rows["number"], config.declared_samples)
    limits.check_shape(count, len(config.analog), len(config.digital))
    rows = rows[:count]
    stored = rows["analog"]
    return Samples(
        numbers=rows["number"],
        stamps=rows["stamp"],
        analog=[partial(_scaled, stored[:, index], spec) for index, spec in enumerate(config.analog)],
        digital=packed_digitals(rows["digital"], len(config.digital)),
        warnings=warnings + more,
    )


def _rows(data: bytes, config: Config) -> tuple[NDArray[np.void], list[str]]:
    """Rows of the wrong width would be noise, so the sample numbers or the size must bear it out."""
    rows = _view(data, config, config.data_type)
    if len(rows) < 2 or _counts_up(rows):
        return rows, []
    other_type = "BINARY32" if config.data_type == "BINARY" else "BINARY"
    other = _view(data, config, other_type)
    if other_type == "BINARY" and _counts_up(other):
        return other, [
            f"The data are declared {config.data_type} but are {other_type}, and were read as such."
        ]
    # Some writers add a word of digitals that the count doesn't call for.
    padded = _view(data, config, config.data_type, spare_digitals=16)
    if len(padded) == config.declared_samples and _counts_up(padded) and len(config.digital) % 16 == 0:
        return padded, [
            "Each row of the data has two bytes more than its channels need, which were left out."
        ]
    if len(rows) == config.declared_samples and not _counts_up(other):
        return rows, []
    raise InputError(
        f"the data don't fit the configuration, which describes {config.declared_samples:,} rows of "
        f"{rows.itemsize} bytes; the two files may belong to different records"
    )


def _view(data: bytes, config: Config, data_type: str, spare_digitals: int = 0) -> NDArray[np.void]:
    dtype = row_type(data_type, len(config.analog), len(config.digital) + spare_digitals)
    tail = data[-PADDING_BYTES:]
    unpadded = len(data) - len(tail) + len(tail.rstrip(bytes([END_OF_FILE])))
    # A row may end in the padding's byte by chance, so a row that has begun is kept.
    count = min(len(data) // dtype.itemsize, -(-unpadded // dtype.itemsize))
    return np.frombuffer(data, dtype, count)


def _counts_up(rows: NDArray[np.void]) -> bool:
    steps = np.diff(rows["number"][:64].astype(np.int64))
    return bool(np.count_nonzero(steps == 1) > len(steps) / 2)


def _scaled(column: NDArray[Any], spec: AnalogSpec) -> Floats:
    stored = np.ascontiguousarray(column)
    with np.errstate(invalid="ignore"):
        values: Floats = np.multiply(stored, spec.gain * spec.to_primary, dtype=np.float64)
        if stored.dtype.kind == "f":
            values[~(np.abs(stored) < np.finfo(np.float32).max)] = np.nan
        elif stored.min() == (missing := -(2 ** (8 * stored.itemsize - 1))):
            values[stored == missing] = np.nan
    if spec.offset:
        values += spec.offset * spec.to_primary
    return values
