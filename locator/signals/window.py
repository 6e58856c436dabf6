"""The part of a fault in which every end is in one steady state."""

import numpy as np

from locator.errors import InputError
from locator.line.sequence import Complex, Real
from locator.overrides import Overrides
from locator.signals.clocks import Clock
from locator.signals.phasors import ROW_CYCLES
from locator.signals.recording import Span
from locator.signals.trace import CURRENTS

SHORTEST_WINDOW_CYCLES = 0.6
# Later, the arc has moved and the generators have begun to swing.
LATEST_ROW = 40
# A CCVT's transient is worth about 3% in a phasor that starts at inception, and dies within a cycle.
EARLY_ERROR = 0.03
EARLY_DECAY_CYCLES = 0.3
# What noise leaves in a one-cycle phasor of a perfectly steady fault.
ONE_CYCLE_ERROR = 0.004


def chosen_window(
    clocks: list[Clock], opens_s: Real, indices: np.ndarray, overrides: Overrides
) -> Span | None:
    """The engineer's window, from inception. All ends are read at one time, so several give their overlap."""
    cycle_s = clocks[0].recording.trace.cycle_s
    mains = {clock.recording.terminal: clock for clock in reversed(clocks)}
    spans = [
        (fault_s[0] - clock.origin_s - clock.recording.trace.filter_s, fault_s[1] - clock.origin_s)
        for name, choice in overrides.windows.items()
        if (fault_s := choice.fault_s) and (clock := mains.get(name))
    ]
    if overrides.rows:
        first, last = (row - 1 - indices[0] for row in overrides.rows)
        if first < 0 or last >= len(indices):
            raise InputError(f"this shot has rows {indices[0] + 1} to {indices[-1] + 1}", place="rows")
        spans.append((float(opens_s[first]), float(opens_s[last]) + ROW_CYCLES * cycle_s))
    if not spans:
        return None
    start_s, end_s = max(span[0] for span in spans), min(span[1] for span in spans)
    start_s = max(
        start_s, *(c.recording.trace.start_s - c.recording.trace.filter_s - c.origin_s for c in clocks)
    )
    end_s = min(end_s, *(clock.recording.trace.end_s - clock.origin_s for clock in clocks))
    if end_s - start_s < SHORTEST_WINDOW_CYCLES * cycle_s:
        raise InputError("the fault windows must share most of a cycle, inside every record", place="windows")
    return start_s, end_s


def best_window(clocks: list[Clock], rows: list[Complex], opens_s: Real, stage_s: Span) -> Span:
    """The fault window, in seconds from the clocks' origin, in which the phasors should be most exact.

    `rows` has each clock's rows, whose windows open at `opens_s`. The window lies within `stage_s`, which
    ends before the first pole opens at any end.
    """
    cycle_s = clocks[0].recording.trace.cycle_s
    changes = np.hstack(
        [
            (own if (before := clock.prefault()) is None else own - before)[:, CURRENTS]
            for clock, own in zip(clocks, rows, strict=True)
        ]
    )
    # The first instants ring, and a filter that is still filling shows only part of the fault.
    from_s, steady_s = stage_s
    start_s = from_s + float(
        np.clip(steady_s - from_s - ROW_CYCLES * cycle_s, 0.05 * cycle_s, 0.25 * cycle_s)
    )
    whole = (opens_s >= from_s) & (opens_s + ROW_CYCLES * cycle_s <= steady_s + cycle_s / 16)
    candidates = np.flatnonzero(whole & np.isfinite(changes[:, 0::3]).all(axis=1))
    if len(candidates) < 2 or any(_needs_every_sample(clock, steady_s) for clock in clocks):
        steady_s = min(steady_s, start_s + LATEST_ROW / 4 * cycle_s)
        return start_s, max(steady_s, start_s + SHORTEST_WINDOW_CYCLES * cycle_s)
    first, last = _steadiest_rows(changes[candidates], opens_s[candidates] / cycle_s)
    end_s = float(opens_s[candidates[last]]) + ROW_CYCLES * cycle_s
    if last == len(candidates) - 1 and not any(clock.recording.trace.record.filtered for clock in clocks):
        end_s += cycle_s / 4
    return max(float(opens_s[candidates[first]]), start_s), min(end_s, steady_s)


def _needs_every_sample(clock: Clock, steady_s: float) -> bool:
    """Stand-ins for lost samples look steadier than any true row. A gradual fault has no steadiest part."""
    trace = clock.recording.trace
    fault = slice(trace.index_at(clock.origin_s), trace.index_at(clock.origin_s + steady_s))
    frozen = any(found.code == "frozen_channel" for found in trace.damage)
    return clock.recording.span.gradual or bool(
        frozen and trace.damaged is not None and trace.damaged[:6, fault].any()
    )


def rows_in_window(rows: list[Complex], opens_cycles: Real, window_cycles: Span) -> np.ndarray:
    present = np.all([np.isfinite(own[:, 0]) for own in rows], axis=0)
    if not present.any():
        raise InputError("the records have no stretch of the fault in common")
    start, end = window_cycles
    inside = np.flatnonzero(
        present & (opens_cycles >= start - 0.1) & (opens_cycles + ROW_CYCLES <= end + 0.1)
    )
    away = np.where(present, np.abs(2 * opens_cycles + ROW_CYCLES - start - end), np.inf)
    return inside if len(inside) else np.array([np.argmin(away)])


def _steadiest_rows(changes_a: Complex, opens_cycles: Real) -> tuple[int, int]:
    """The first and last of the rows whose joint phasor should be most exact.

    `changes_a` is (rows, channels): each row's departure from prefault, at every end. A run of rows scores
    by how much it varies for its size and length, so a new phase joining, a remote breaker opening or a
    saturated CT all push the window aside, while a steady oscillation lengthens it.
    """
    changes_a, opens_cycles = changes_a[:LATEST_ROW], opens_cycles[:LATEST_ROW]
    first, last = np.triu_indices(len(changes_a))
    count = last - first + 1

    def mean(values: np.ndarray) -> np.ndarray:
        sums = np.concatenate([np.zeros_like(values[:1]), np.cumsum(values, axis=0)])
        return np.asarray(((sums[last + 1] - sums[first]).T / count).T)

    power = mean((np.abs(changes_a) ** 2).sum(axis=1))
    spread = np.maximum(power - (np.abs(mean(changes_a)) ** 2).sum(axis=1), 0)
    # A single row has no spread, so its neighbours speak for it.
    drift = mean((np.abs(np.gradient(changes_a, axis=0)) ** 2).sum(axis=1))
    cycles = ROW_CYCLES + (count - 1) / 4
    variance = (spread + 2 * drift) / np.maximum(power, 1e-12)
    early = EARLY_ERROR * np.exp(-np.maximum(opens_cycles[first], 0) / EARLY_DECAY_CYCLES)
    # Rows that hold only a faint part of the disturbance say little, however still they are.
    weakness = power.max() / np.maximum(power, 1e-12)
    best = int(np.argmin((variance + early**2 + ONE_CYCLE_ERROR**2 * weakness) / cycles**3))
    return int(first[best]), int(last[best])
