"""An evolving fault, as stretches of one type each."""

from itertools import groupby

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
    stretches = [
        (kind, [time for _, time in run])
        for kind, run in groupby(zip(types, middles_s[inside], strict=True), lambda pair: pair[0])
    ]
    lasting = [(kind, times) for kind, times in stretches if len(times) >= FEWEST_ROWS]
    if _joined_later(end, inside, main_type) and types[0] != main_type and lasting[:1] != stretches[:1]:
        lasting.insert(0, stretches[0])
    merged = [
        (kind, [time for _, times in run for time in times])
        for kind, run in groupby(lasting, lambda pair: pair[0])
    ]
    if len(merged) < 2:
        return [(main_type, 0.0, steady_s)]
    edges_s = [
        0.0,
        *((merged[k][1][-1] + merged[k + 1][1][0]) / 2 + cycle_s / 4 for k in range(len(merged) - 1)),
        steady_s,
    ]
    return [
        (main_type if start_s <= window_s < end_s else kind, float(start_s), float(end_s))
        for (kind, _), start_s, end_s in zip(merged, edges_s, edges_s[1:], strict=False)
    ]


def _joined_later(end: Measurement, inside: np.ndarray, main_type: str) -> bool:
    """Whether one of the main stage's phases carried next to none of its fault current in the first row."""
    if not inside.any() or end.prefault is None:
        return False
    first = np.abs(end.rows[inside][0] - end.prefault)[CURRENTS]
    later = np.abs(end.change)[CURRENTS]
    return any(first[k] < 0.25 * later[k] for k, phase in enumerate("ABC") if phase in main_type)
