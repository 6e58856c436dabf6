"""Fault data built straight from the rows of the two classic pairs of reports, as the manual does it."""

from dataclasses import replace

import numpy as np

from locator.line import read_line
from locator.signals.fault_data import End, FaultData
from tests.support.paths import EXAMPLES

SIMULATED = ("simulated-1989", {"S": "S.END", "R": "R.END"})
CENTER_JAMESTOWN = ("center-jamestown-1985", {"Center": "CENTER.EVE", "Jamestown": "JAMESTOWN.EVE"})
ROWS = np.arange(1, 41)


def report_phasors(path):
    """Row n is `row[n + 1] + j row[n]`, turned back a quarter cycle for each row. Index 0 is row 1."""
    rows = []
    for text in path.read_text().splitlines():
        numbers = []
        for word in text.split():
            try:
                numbers.append(float(word))
            except ValueError:
                break
        if len(numbers) >= 7:
            rows.append(numbers[-6:])
    samples = np.array(rows) * [1, 1, 1, 1e3, 1e3, 1e3]
    return (samples[1:] + 1j * samples[:-1]) * ((-1j) ** np.arange(len(rows) - 1))[:, None]


def report_end(path, terminal, *, lag_rows=0, prefault_row=3):
    """With `lag_rows`, row n of the result is the report's row n - lag_rows."""
    phasors = report_phasors(path)
    rows, prefault = phasors[np.clip(ROWS - 1 - lag_rows, 0, len(phasors) - 1)], phasors[prefault_row - 1]
    return End(terminal, ROWS - lag_rows, ROWS / 240, rows[:, 3:], rows[:, :3], prefault[3:], prefault[:3])


def turned(end, angle_deg):
    """The end with an angle subtracted from all its phasors."""
    turn = np.exp(-1j * np.radians(angle_deg))
    names = ("voltages_v", "currents_a", "prefault_voltages_v", "prefault_currents_a", "parallel_residual_a")
    return replace(end, **{n: getattr(end, n) * turn for n in names if getattr(end, n) is not None})


def fault_data(case, fault_type, weights, *, angle_deg=0.0, lag_rows=0, prefault_row=3):
    """`weights` is by row number. The lag and the angle apply to the second end."""
    folder, files = case
    (first, first_file), (second, second_file) = files.items()
    near = report_end(EXAMPLES / folder / first_file, first, prefault_row=prefault_row)
    far = report_end(EXAMPLES / folder / second_file, second, lag_rows=lag_rows, prefault_row=prefault_row)
    by_row = np.array([weights.get(row, 0.0) for row in ROWS])
    ends = {first: near, second: turned(far, angle_deg)}
    return FaultData(read_line(EXAMPLES / folder / "line.json"), ends, by_row / by_row.sum(), fault_type)
