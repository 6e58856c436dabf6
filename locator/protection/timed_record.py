"""A record on the event's clock, with its digitals' changes and its poles' openings.

Records are put on one clock by the fault's inception, which is the same instant everywhere. A recorder's own
clock only spans the gaps between its records of one reclose sequence.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from locator.protection.digitals import Function, find_digitals, pulses
from locator.protection.poles import Opening, PoleCurrents
from locator.records import DigitalChannel
from locator.signals.event_records import SAME_SHOT_CYCLES, EventRecords
from locator.signals.trace import Trace


@dataclass(frozen=True)
class TimedRecord:
    """Seconds run from the record's first sample."""

    trace: Trace
    charging_a: float
    zero_s: float
    """The event's first inception, which may lie before the record."""
    shot: float
    """When the first shot in it began, from the event's first. For a record with none, when it starts."""
    inceptions_s: tuple[float, ...] = ()
    since_s: float = -math.inf
    """Changes of the digitals before this belong to shots that are passed over."""

    def from_shot(self, start_s: float) -> Self:
        """Without the shots before the one that began `start_s` after the event's first."""
        since_s = self.zero_s + start_s - SAME_SHOT_CYCLES * self.trace.cycle_s
        kept = tuple(each for each in self.inceptions_s if each > since_s)
        if kept == self.inceptions_s:
            return self
        shot = start_s if kept else self.shot
        return replace(
            self, shot=shot, inceptions_s=kept, since_s=kept[0] - self.trace.cycle_s if kept else 0
        )

    def event_ms(self, time_s: float) -> float:
        return round((time_s - self.zero_s) * 1000, 1)

    def shot_ms(self, time_s: float) -> float:
        """From the first inception that this record shows."""
        return round((time_s - (self.inceptions_s or (self.zero_s,))[0]) * 1000, 1)

    @cached_property
    def digitals(self) -> dict[Function, list[DigitalChannel]]:
        return find_digitals(self.trace.circuit)

    @cached_property
    def poles(self) -> PoleCurrents:
        return PoleCurrents(self.trace, self.charging_a)

    @cached_property
    def openings(self) -> list[Opening]:
        if not self.trace.has_currents:
            return []
        # Switching is first noticed where its current stops, so the search starts a little before.
        return self.poles.openings(self.inceptions_s[0] - self.trace.cycle_s if self.inceptions_s else 0.0)

    @cached_property
    def trips(self) -> list[list[Opening]]:
        """The lasting openings, in groups that each end with a reclose."""
        groups: list[list[Opening]] = []
        for opening in (each for each in self.openings if not each.restruck):
            if not groups or any(each.end_s and each.end_s < opening.start_s for each in groups[-1]):
                groups.append([])
            groups[-1].append(opening)
        return groups

    def pulses_of(self, function: Function) -> list[tuple[float, float | None, str]]:
        """When each channel of a function became active, when it went back, and its name; earliest first."""
        found = [
            (start_s, end_s, channel.name)
            for channel in self.digitals.get(function, ())
            for start_s, end_s in pulses(self.trace.record.time, channel, self._at_rest_s(function, channel))
        ]
        return sorted(found, key=lambda pulse: pulse[0])

    def _at_rest_s(self, function: Function, channel: DigitalChannel) -> float:
        if not self.inceptions_s:
            return 0.0
        if function == "breaker":
            # One that was closed onto the fault has its contact over within a cycle.
            was_dead = self.trace.has_currents and not self.poles.carried_load
            return self.inceptions_s[0] + self.trace.cycle_s if was_dead else 0.0
        # A signal that is on at first is either inverted, or left over from the shot before.
        return self.inceptions_s[0] if channel.values[0] else 0.0

    def first_change(self, function: Function) -> tuple[float | None, tuple[str, ...]]:
        """In ms, before any reclose, with the channels that made it. Else None, with those watched."""
        reclosed_s = (each.end_s for group in self.trips[:1] for each in group if each.end_s)
        until_s = min([*reclosed_s, *self.inceptions_s[1:2]], default=math.inf)
        found = [pulse for pulse in self.pulses_of(function) if self.since_s <= pulse[0] < until_s]
        if not found:
            return None, tuple(channel.name for channel in self.digitals.get(function, ()))
        return self.shot_ms(found[0][0]), tuple(name for start_s, _, name in found if start_s == found[0][0])


def on_one_clock(event: EventRecords, terminal: str, charging_a: float) -> list[TimedRecord]:
    """A terminal's records, the best one of its first shot first.

    One that shows no shot is placed by another of its recorder's. With none, time runs from the trigger.
    """
    timed: dict[int, TimedRecord] = {}
    for start_s, shot in zip(event.starts_s, event.shots, strict=True):
        for recording in (each for each in shot if each.terminal == terminal):
            trace, inception_s = recording.trace, recording.span.inception_s
            known = timed.get(
                id(trace.record), TimedRecord(trace, charging_a, inception_s - start_s, start_s)
            )
            timed[id(trace.record)] = replace(known, inceptions_s=(*known.inceptions_s, inception_s))
    steady = [trace for name, trace in event.traces if name == terminal and id(trace.record) not in timed]
    if not timed:
        return [TimedRecord(trace, charging_a, trace.record.trigger_s, 0.0) for trace in steady[:1]]
    recorders = {(each.trace.record.station, each.trace.record.device): each for each in timed.values()}
    for trace in steady:
        if sibling := recorders.get((trace.record.station, trace.record.device)):
            zero_s = sibling.zero_s - (trace.record.start_ns - sibling.trace.record.start_ns) / 1e9
            timed[id(trace.record)] = TimedRecord(trace, charging_a, zero_s, -zero_s)
    return list(timed.values())
