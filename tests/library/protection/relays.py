"""Made-up records of relays and breakers that act at known times. The fault begins at 0 ms."""

from dataclasses import replace

import numpy as np

from locator.records import DigitalChannel
from tests.library.synthetic import Recorder, altered, line_of, samples_of, states

LINE = line_of()
CYCLE_MS = 1000 / 60
LEAD_MS = 4.13 * CYCLE_MS
ON_LINE = states(LINE, 40)
# A fault behind R draws its current through the whole line, as S sees one at the line's far end.
BEHIND_R = {"S": states(LINE, 99.9)["S"]}


def recorded(state, *later, cycles=30, per_cycle=32, name="S", **digitals):
    """`later` pairs a time in ms with the phasors from then on, or None for a breaker that opens.

    Each digital channel is given by the times at which it changes, and starts at 0.
    """
    steps = [(-np.inf, state[0]), (0.13, state[1]), *((0.13 + ms / CYCLE_MS, then) for ms, then in later)]
    return with_digitals(Recorder(cycles=cycles, per_cycle=per_cycle).record(steps, name), digitals)


def with_digitals(record, changes_ms, starts_at=0):
    channels = [
        DigitalChannel(name, ((starts_at + np.searchsorted(times, ms_of(record))) % 2).astype(np.int8))
        for name, times in changes_ms.items()
    ]
    return replace(record, digital=[*record.digital, *channels])


def ms_of(record):
    return record.time * 1000 - LEAD_MS


def opening(state, at_ms, **options):
    """A breaker whose bus is healthy again once it has opened."""
    record = recorded(state, (at_ms, None), **options)
    healthy, after = samples_of(recorded((state[0], state[0]), **options)), ms_of(record) > at_ms + 10
    samples = samples_of(record)
    samples[:3, after] = healthy[:3, after]
    return replace(altered(record, lambda _: samples), digital=record.digital)


def last_current_ms(record, phase):
    """Read straight off the samples: the last that stands well clear of the noise."""
    return ms_of(record)[np.flatnonzero(np.abs(samples_of(record)[3 + "ABC".index(phase)]) > 8)[-1]]
