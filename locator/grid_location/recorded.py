"""Each recorder's first shot of a disturbance, wherever in the grid it stands."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from locator.grid import Grid
from locator.grid.branches import End
from locator.records import Record
from locator.signals.event_records import EventRecords, read_event
from locator.signals.recording import ShotRecording
from locator.signals.rotation import rotation
from locator.signals.trace import CURRENTS, VOLTAGES
from locator.signals.usability import FEWEST_CYCLES
from locator.waves import is_wave_record

GridRecords = Mapping[str, Mapping[str, Sequence[Record]]]
"""By line, then by terminal."""

# The network behind a recorder is mostly reactance.
NETWORK_TURN = np.exp(1j * np.radians(80))
# Less than any line's charging current.
NO_CURRENT_A = 2.0


class Recorded(NamedTuple):
    """It has several ends where one relay measures the sum of several feeders."""

    ends: tuple[End, ...]
    station: str
    recording: ShotRecording

    @property
    def name(self) -> str:
        line, terminal = self.ends[0]
        return f"{line} at {terminal}"

    @property
    def steady_cycles(self) -> float:
        span = self.recording.span
        return (span.steady_until_s - span.inception_s) * self.recording.trace.frequency_hz

    @property
    def shows_change(self) -> bool:
        """Whether it has a prefault to compare with, in primary units, and enough of the fault."""
        has_prefault = self.recording.prefault is not None and self.recording.trace.circuit.primary
        return has_prefault and self.steady_cycles >= FEWEST_CYCLES

    @property
    def direction(self) -> Literal["forward", "reverse"] | None:
        """A fault ahead makes the change of voltage oppose that of current: dV = -Z dI, with Z behind."""
        recording = self.recording
        if not (recording.prefault and recording.trace.has_voltages and recording.trace.has_currents):
            return None
        during, _, time_s = recording.early
        change = during - recording.prefault.at(time_s, recording.frequency_hz)
        return "forward" if np.vdot(change[CURRENTS] * NETWORK_TURN, change[VOLTAGES]).real < 0 else "reverse"

    @property
    def was_dead(self) -> bool:
        """Whether it was closed onto the fault. With its VTs on the bus, only the current shows that."""
        before = self.recording.prefault
        if before is None:
            return self.recording.span.onset_s is not None
        is_still = np.abs(before.phasors[CURRENTS]) < NO_CURRENT_A + 6 * before.noise[CURRENTS]
        return self.recording.trace.has_currents and bool(is_still.all())


def read_lines(grid: Grid, records: GridRecords) -> dict[str, EventRecords]:
    """Each line's shots. Raises InputError for a line or terminal that the grid lacks."""
    events = {}
    for name in sorted(records):
        line = grid.line(name)
        ends = {line.terminal(terminal).name: own for terminal, own in records[name].items()}
        slow = {end: [record for record in own if not is_wave_record(record)] for end, own in ends.items()}
        if any(ends.values()):
            events[name] = read_event(line, slow, {}, {})
    return events


def first_shots(grid: Grid, events: Mapping[str, EventRecords]) -> list[Recorded]:
    """Each end's best recording, all in one order of rotation."""
    found: list[Recorded] = []
    for name, event in events.items():
        best = {each.terminal: each for shot in event.shots[:1] for each in reversed(shot)}
        for terminal, recording in sorted(best.items()):
            new = Recorded(((name, terminal),), grid.line(name).terminal(terminal).station_name, recording)
            same = next((index for index, old in enumerate(found) if _is_one_relay(old, new)), None)
            if same is None:
                found.append(new)
            else:
                found[same] = found[same]._replace(ends=found[same].ends + new.ends)
    phases = rotation(each.recording.trace.in_rotation("ABC") for each in found)
    return [each._replace(recording=each.recording.in_rotation(phases)) for each in found]


def _is_one_relay(first: Recorded, second: Recorded) -> bool:
    ours, theirs = (each.recording.trace.samples[CURRENTS] for each in (first, second))
    return first.station == second.station and bool(ours.any()) and np.array_equal(ours, theirs)
