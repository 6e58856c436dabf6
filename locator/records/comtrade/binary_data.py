"""BINARY, BINARY32 and FLOAT32 data. The bytes are viewed in place, and channels scaled on demand."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from locator.errors import InputError
from locator.records import limits
from locator.records.comtrade.config import AnalogSpec, Config
from locator.records.comtrade.samples import Samples, gains_and_offsets, packed_digitals, rows_to_keep
from locator.records.record import Floats

VALUE_TYPES = {"BINARY": "<i2", "BINARY32": "<i4", "FLOAT32": "<f4"}
END_OF_FILE = 0x1A
# Transfers by XMODEM and YMODEM fill the last block, of up to this size.
PADDING_BYTES = 1024
NEIGHBOURS = 12
VALUES_AT_A_TIME = 1 << 16


@lru_cache(maxsize=64)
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
    return Samples(
        numbers=rows["number"],
        stamps=rows["stamp"],
        analog=_decoders(rows["analog"], config.analog),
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
    numbers = rows["number"][:64]
    return bool(np.count_nonzero(numbers[1:] - numbers[:-1] == 1) > (len(numbers) - 1) / 2 >= 0)


def _decoders(stored: NDArray[Any], specs: list[AnalogSpec]) -> list[Floats | Callable[[], Floats]]:
    """Neighbouring channels are decoded together, in one pass over the rows, when one is asked for."""
    together = max(NEIGHBOURS, VALUES_AT_A_TIME // max(len(stored), 1))
    groups: dict[int, Floats] = {}

    def channel(index: int) -> Floats:
        first = index - index % together
        if first not in groups:
            groups[first] = _scaled(stored[:, first : first + together], specs[first : first + together])
        return groups[first][index - first]

    return [partial(channel, index) for index in range(len(specs))]


def _scaled(stored: NDArray[Any], specs: list[AnalogSpec]) -> Floats:
    """A row for each channel. It goes a block at a time, so that each stays in the processor's cache."""
    gains, offsets = gains_and_offsets(specs)
    values = np.empty(stored.shape[::-1])
    step = max(VALUES_AT_A_TIME // len(specs), 1)
    with np.errstate(invalid="ignore"):
        for start in range(0, len(stored), step):
            block, into = stored[start : start + step].T.copy(), values[:, start : start + step]
            into[:] = block
            into *= gains
            if block.dtype.kind == "f":
                into[~(np.abs(block) < np.finfo(np.float32).max)] = np.nan
            elif block.min() == (missing := -(2 ** (8 * block.itemsize - 1))):
                into[block == missing] = np.nan
            if offsets.any():
                into += offsets
    return values
