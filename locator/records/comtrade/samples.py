"""What both kinds of .dat file decode to."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from locator.records.record import Bits, Floats

NO_STAMP = 0xFFFFFFFF

_SHIFTS = np.arange(8, dtype=np.uint8)[:, None]


@dataclass
class Samples:
    """`numbers` and `stamps` are the file's first two columns; the channels may be still to decode."""

    numbers: NDArray[Any]
    stamps: NDArray[Any]
    analog: list[Floats | Callable[[], Floats]]
    digital: list[Callable[[], Bits]]
    warnings: list[str] = field(default_factory=list)


def packed_digitals(octets: NDArray[np.uint8], count: int) -> list[Callable[[], Bits]]:
    """A decoder for each channel of rows packed eight to a byte, lowest bit first."""

    @cache
    def eight_channels(octet: int) -> Bits:
        bits = np.ascontiguousarray(octets[:, octet]) >> _SHIFTS
        bits &= 1
        return bits.view(np.int8)

    def channel(index: int) -> Bits:
        return eight_channels(index >> 3)[index & 7]

    return [partial(channel, index) for index in range(count)]


def rows_to_keep(numbers: NDArray[Any], declared: int) -> tuple[int, list[str]]:
    """Rows past the declared count are samples only while their numbers go on counting."""
    found = len(numbers)
    if declared == 0 or found == declared:
        return found, []
    if found < declared:
        return found, [f"The data are cut off: {found:,} of the {declared:,} declared samples are there."]
    counting = numbers[declared:] == numbers[declared - 1 : -1] + 1
    extra = len(counting) if counting.all() else int(counting.argmin())
    if extra:
        return declared + extra, [
            f"The data hold {declared + extra:,} samples, though {declared:,} are declared."
        ]
    return declared, [f"What follows the {declared:,} declared samples is not data, and was left out."]
