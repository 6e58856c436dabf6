"""What both kinds of .dat file decode to."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from locator.records.comtrade.config import AnalogSpec
from locator.records.record import Bits, Floats

NO_STAMP = 0xFFFFFFFF
BITS_AT_A_TIME = 1 << 18

_SHIFTS = np.arange(8, dtype=np.uint8)[:, None]


@dataclass
class Samples:
    """`numbers` and `stamps` are the file's first two columns; the channels may be still to decode."""

    numbers: NDArray[Any]
    stamps: NDArray[Any]
    analog: list[Floats | Callable[[], Floats]]
    digital: Sequence[Bits | Callable[[], Bits]]
    warnings: list[str] = field(default_factory=list)


def gains_and_offsets(specs: list[AnalogSpec]) -> Floats:
    """What turns stored numbers into primary values: two columns, each with a row for each channel."""
    return np.array([(s.gain * s.to_primary, s.offset * s.to_primary) for s in specs]).T[:, :, None]


def packed_digitals(octets: NDArray[np.uint8], count: int) -> Sequence[Bits | Callable[[], Bits]]:
    """Each channel of rows packed eight to a byte, lowest bit first. Long ones are decoded on demand."""
    if octets.size * 8 <= BITS_AT_A_TIME:
        return list(_unpacked(octets)[:count])
    together = max(BITS_AT_A_TIME // 8 // len(octets), 4)
    groups: dict[int, Bits] = {}

    def channel(index: int) -> Bits:
        group, row = divmod(index, 8 * together)
        if group not in groups:
            groups[group] = _unpacked(octets[:, group * together : (group + 1) * together])
        return groups[group][row]

    return [partial(channel, index) for index in range(count)]


def _unpacked(octets: NDArray[np.uint8]) -> Bits:
    bits = octets.T.copy()[:, None] >> _SHIFTS
    bits &= 1
    return bits.reshape(8 * octets.shape[1], len(octets)).view(np.int8)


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
