"""What SEL's text and compressed reports share: rows at a fixed number a cycle, scaled to RMS."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from locator.records.channels.units import parse_unit
from locator.records.record import AnalogChannel, Floats, distinct_names
from locator.records.relay import RelayReport, RelaySettings

ROWS_PER_CYCLE = (4, 8, 12, 16, 24, 32, 64, 128)
PHASE_CURRENTS = ("IA", "IB", "IC")
# Columns in amperes or volts that are levels, not waveforms.
LEVELS = ("VDC", "VBAT")


def rows_per_cycle(columns: Floats) -> int | None:
    """From the first rows, where half a cycle on each value is its own negative. None if they are noise."""
    votes = []
    for count in ROWS_PER_CYCLE:
        half, early = count // 2, np.nan_to_num(columns[:, : count + count // 2])
        if early.shape[1] > count:
            size = np.abs(early).max(axis=1)
            miss = np.abs(early[:, half:] + early[:, :-half]).max(axis=1)
            votes.append((int(np.count_nonzero((size > 0) & (miss < 0.15 * size))), -count))
    agreeing, count = max(votes, default=(0, 0))
    return -count if agreeing >= 2 else None


def is_filtered(currents: Floats, per_cycle: int) -> bool:
    """No report says whether it is raw. Past 8 rows a cycle it is taken to be, unless it is too smooth.

    A raw fault current starts with a kink or an offset, which takes three rows in turn off a sinusoid
    by over half its size times the square of the step. A full-cycle filter leaves about a third.
    """
    if per_cycle <= 8:
        return True
    values, step = np.nan_to_num(currents), 2 * math.pi / per_cycle
    if values.shape[1] <= 2 * per_cycle or not len(values):
        return False
    change = np.abs(values[:, per_cycle:] - values[:, :-per_cycle]).max(axis=1)
    faulted = values[change.argmax()]
    bend = np.abs(faulted[2:] + faulted[:-2] - 2 * math.cos(step) * faulted[1:-1]).max()
    return bool(change.max() > 0.3 * np.abs(faulted).max() and bend < 0.48 * step**2 * change.max())


def crest_factor(currents: Floats, per_cycle: int, summary_current_a: float | None) -> float:
    """What a raw report's rows are multiplied by: √2 as SEL's manuals say, unless they are true peaks.

    That needs a steady current of √2 times the summary's, and none equal to it. An offset, or a current that
    grew later, gives such a ratio for a moment too. So the offset is taken out, by differencing the rows
    before their one-cycle Fourier sum, and only a level that holds for half a cycle counts.
    """
    if not summary_current_a or not len(currents) or currents.shape[1] <= 2 * per_cycle:
        return math.sqrt(2)
    turning = (
        np.exp(2j * np.pi * np.arange(per_cycle) / per_cycle) / per_cycle / math.sin(math.pi / per_cycle)
    )
    sizes = [np.abs(np.convolve(np.diff(np.nan_to_num(row)), turning, "valid")) for row in currents]
    ratios = sliding_window_view(np.max(sizes, axis=0) / summary_current_a, per_cycle // 2 + 1)

    def holds(ratio: float) -> bool:
        return bool((np.abs(ratios / ratio - 1) < 0.06).all(axis=1).any())

    return 1.0 if holds(math.sqrt(2)) and not holds(1.0) else math.sqrt(2)


@dataclass(frozen=True)
class Columns:
    """A report's analog columns, as printed."""

    names: list[str]
    units: list[str]
    values: Floats
    per_cycle: int
    secondary: bool

    def pick(self, wanted: tuple[str, ...]) -> Floats:
        return self.values[[i for i, name in enumerate(self.names) if name.upper().rstrip("WY") in wanted]]

    @cached_property
    def look_filtered(self) -> bool:
        return is_filtered(self.pick(PHASE_CURRENTS), self.per_cycle)

    def channels(self, relay: RelayReport | None, *, filtered: bool) -> list[AnalogChannel]:
        """True instantaneous values, and primary ones wherever the ratios are known."""
        settings = relay.settings if relay else RelaySettings()
        summary_a = relay.summary.fault_current_a if relay and not filtered else None
        crest = crest_factor(self.pick(PHASE_CURRENTS), self.per_cycle, summary_a)
        channels = []
        for name, unit, values in zip(
            distinct_names(self.names, "Analog"), self.units, self.values, strict=True
        ):
            parsed = parse_unit(unit)
            if parsed is None or name.upper().startswith(LEVELS):
                channels.append(AnalogChannel(name, unit, values))
                continue
            ratio = settings.ct_ratio if parsed[0] == "I" else settings.vt_ratio
            scale = crest * (ratio if self.secondary and ratio else 1)
            channels.append(AnalogChannel(name, unit, values * scale, secondary=self.secondary and not ratio))
        return channels
