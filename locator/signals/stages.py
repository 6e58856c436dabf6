"""An evolving fault, as stretches of one type each."""

from itertools import groupby, pairwise

import numpy as np

from locator.signals.fault_type import type_at_terminal
from locator.signals.measurement import Measurement
from locator.signals.phasors import ROW_CYCLES
from locator.signals.trace import CURRENTS

# A row that straddles a change can show any type, but not for long.
FEWEST_ROWS = 3


def find_stages(
    end: Measurement, line_ohm: complex, steady_s: float, main_type: str
) -> list[tuple[str, float, float]]:
    """Each stage's type by column, with its start and end in seconds from inception."""
    recording = end.recording
    cycle_s = recording.trace.cycle_s
    opens_s = recording.rows.opens_s[np.clip(end.row_numbers - 1, 0, len(recording.rows.opens_s) - 1)]
    middles_s = opens_s + ROW_CYCLES / 2 * cycle_s - recording.span.inception_s
    inside = (
        (middles_s > 0.45 * cycle_s) & (middles_s < steady_s - 0.55 * cycle_s) & np.isfinite(end.rows[:, 0])
    )
    window_s = sum(end.fault_s) / 2 - recording.trace.filter_s / 2 - recording.span.inception_s
    types = [type_at_terminal(end.prefault, row, line_ohm) for row in end.rows[inside]]
    lengths = np.array([len(list(run)) for _, run in groupby(types)], int)
    kept = np.repeat(lengths >= FEWEST_ROWS, lengths)
    if _joined_later(end, inside, main_type) and types[0] != main_type:
        kept[: lengths[0]] = True
    kinds, times_s = np.array(types)[kept], middles_s[inside][kept]
    lasts = np.flatnonzero(kinds[1:] != kinds[:-1])
    if not len(lasts):
        return [(main_type, 0.0, steady_s)]
    edges_s = [0.0, *((times_s[lasts] + times_s[lasts + 1]) / 2 + cycle_s / 4).tolist(), steady_s]
    return [
        (main_type if start_s <= window_s < end_s else kind, start_s, end_s)
        for kind, (start_s, end_s) in zip(kinds[[*lasts, -1]].tolist(), pairwise(edges_s), strict=True)
    ]


def _joined_later(end: Measurement, inside: np.ndarray, main_type: str) -> bool:
    """Whether one of the main stage's phases carried next to none of its fault current in the first row."""
    if not inside.any() or end.prefault is None:
        return False
    first = np.abs(end.rows[inside][0] - end.prefault)[CURRENTS]
    later = np.abs(end.change)[CURRENTS]
    return any(first[k] < 0.25 * later[k] for k, phase in enumerate("ABC") if phase in main_type)
