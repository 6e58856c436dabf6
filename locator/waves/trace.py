"""The evenly sampled signal that fronts are looked for in, and its smoothed derivative."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

Real = NDArray[np.float64]
Quantity = Literal["current", "voltage"]

# Clarke's two aerial modes, orthonormal. The ground mode is left out: it is slow, and the soil blurs it.
AERIAL = np.array([[2, -1, -1], [0, math.sqrt(3), -math.sqrt(3)]]) / math.sqrt(6)
POINTS_PER_WIDTH = 4
CLIPPED_SHARE = 0.03


class Slope(NamedTuple):
    """A derivative on an even grid, with a row for each mode."""

    time_s: Real
    modes: Real

    @property
    def size(self) -> Real:
        return np.asarray(np.sqrt(np.einsum("ij,ij->j", self.modes, self.modes)))


@dataclass(frozen=True, eq=False)
class Trace:
    """Three phases, or the one channel of a pair of wires. Times run from the record's first sample."""

    values: Real
    step_s: float
    quantity: Quantity = "current"
    first_s: float = 0.0
    """The time of `values[:, 0]`, which is later than zero if the record starts at a slower rate."""
    channels: tuple[str, ...] = ()
    unit: str = ""

    @property
    def three_phase(self) -> bool:
        return len(self.values) == 3

    @property
    def last_s(self) -> float:
        return self.first_s + (self.values.shape[1] - 1) * self.step_s

    def to_modes(self, phases: Real) -> Real:
        return AERIAL @ phases if self.three_phase else phases

    def averaged(self, start_s: float, end_s: float, block: int = 1) -> tuple[Real, Real]:
        """Times and phase values between two times, as means of `block` samples. Gaps are bridged."""
        count = self.values.shape[1]
        first = min(max(math.floor((start_s - self.first_s) / self.step_s), 0), count)
        last = min(max(math.ceil((end_s - self.first_s) / self.step_s) + 1, first), count)
        blocks = (last - first) // block
        means = self.values[:, first : first + blocks * block]
        if block > 1:
            means = means.reshape(len(means), blocks, block) @ np.full(block, 1 / block)
        time_s = self.first_s + (first + (block - 1) / 2 + block * np.arange(blocks)) * self.step_s
        return time_s, means if np.isfinite(means.sum()) else _bridged(means)

    def is_clipped(self, start_s: float, end_s: float) -> bool:
        """Whether some phase rests on one extreme value, as at the end of a recorder's range."""
        values = self.averaged(start_s, end_s)[1]
        if not values.size:
            return False
        departure = np.abs(values - values[:, :1])
        at_most = departure == departure.max(axis=1, keepdims=True)
        loud = departure.max(axis=1) > departure.max() / 2
        return bool((at_most[loud].sum(axis=1) > max(CLIPPED_SHARE * values.shape[1], 8)).any())

    def slope(self, start_s: float, end_s: float, width_s: float) -> Slope:
        """The aerial modes' derivative, smoothed by a Gaussian whose deviation is `width_s`.

        The Gaussian also interpolates, so the grid may be finer than the samples.
        """
        block = max(1, int(width_s / self.step_s / POINTS_PER_WIDTH))
        step_s = block * self.step_s
        time_s, phases = self.averaged(start_s - 4 * width_s, end_s + 4 * width_s, block)
        change = np.diff(self.to_modes(phases)) / step_s
        if change.shape[1] == 0:
            return Slope(time_s[:0], change)
        finer = max(1, round(POINTS_PER_WIDTH * step_s / width_s))
        spread = np.zeros((len(change), (change.shape[1] - 1) * finer + 1))
        spread[:, ::finer] = change * finer
        modes = gaussian_filter1d(spread, width_s / step_s * finer, mode="mirror")
        grid_s = time_s[0] + step_s * (0.5 + np.arange(modes.shape[1]) / finer)
        # Near the record's edges the Gaussian has too few samples under it.
        start_s, end_s = max(start_s, grid_s[0] + 2 * width_s), min(end_s, grid_s[-1] - 2 * width_s)
        inside = slice(*np.searchsorted(grid_s, [start_s, end_s]))
        return Slope(grid_s[inside], modes[:, inside])


def _bridged(values: Real) -> Real:
    """A straight line across missing samples has no step in it to be taken for a front."""
    index = np.arange(values.shape[1])
    rows = []
    for row in values:
        known = np.isfinite(row)
        rows.append(np.interp(index, index[known], row[known]) if known.any() else np.zeros_like(row))
    return np.array(rows)
