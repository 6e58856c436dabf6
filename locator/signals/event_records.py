"""From the records of an event to its shots, each with every record that saw it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from locator.errors import InputError
from locator.line import Line
from locator.notices import Notice
from locator.records import Record, select_circuit
from locator.signals.parallel import with_parallel
from locator.signals.phasors import quarter_cycle_rows
from locator.signals.recording import ShotRecording, shots_recorded
from locator.signals.rotation import rotation
from locator.signals.trace import CURRENTS, Trace, make_trace
from locator.signals.usability import is_usable

# Relay clocks drift little over a reclose sequence, and each end's breaker closes in its own time.
SAME_SHOT_CYCLES = 4.0
MOST_SHOTS = 8
# Two recorders trigger on one shot within this, and no breaker recloses so soon.
SAME_TRIGGER_S = 0.25
FREQUENCY_TOLERANCE = 0.08


@dataclass
class EventRecords:
    """An event's records as traces, and grouped by shot."""

    phases: str = "ABC"
    """The order of rotation, which every trace has been put in."""
    traces: list[tuple[str, Trace]] = field(default_factory=list)
    shots: list[list[ShotRecording]] = field(default_factory=list)
    """Within a shot, terminals are in the line's order, and each one's best record comes first."""
    starts_s: list[float] = field(default_factory=list)
    """Each shot's inception, from the first one's."""
    notices: list[Notice] = field(default_factory=list)


def read_event(
    line: Line,
    records: Mapping[str, Sequence[Record]],
    fast_records: Mapping[str, Sequence[Record]],
    parallel: Mapping[str, Record | Sequence[Record]],
) -> EventRecords:
    """Finds the shots in each terminal's records, and matches them across terminals.

    `fast_records` are wave records, which stand in where a terminal has no other. `parallel` has the
    coupled circuit's records at any terminal. A record that can't be read is left out, with a notice.
    """
    event = EventRecords()
    for terminal in line.terminal_names:
        traces = list(_traces(line, terminal, records.get(terminal, ()), event.notices))
        traces = traces or list(
            filter(_holds_power_frequency, _traces(line, terminal, fast_records.get(terminal, ()), []))
        )
        if terminal in parallel:
            traces = _with_parallel(line, terminal, traces, parallel[terminal], event.notices)
        event.traces += [(terminal, trace) for trace in traces]
    event.phases = rotation(trace for _, trace in event.traces)
    event.traces = [(terminal, trace.in_rotation(event.phases)) for terminal, trace in event.traces]
    _group_shots(event, line)
    return event


def _traces(line: Line, terminal: str, records: Sequence[Record], notices: list[Notice]) -> Iterator[Trace]:
    def note(code: str, record: Record, message: str) -> None:
        notices.append(Notice(code, f"{record.name}: {message}", terminal, record.name))

    setup = line.terminal(terminal).setup
    for record in records:
        if setup and not (record.setup.channels or record.setup.corrections):
            record = record.with_setup(setup)
        try:
            trace = read_trace(record, line.frequency_hz, line.voltage_kv)
        except InputError as error:
            note("unusable_record", record, f"{error.cause}.")
            continue
        for warning in record.warnings:
            note("record", record, warning)
        for code in dict.fromkeys(found.code for found in trace.damage):
            words = " ".join(found.message for found in trace.damage if found.code == code)
            note(code, record, f"{words} Only the other samples are used.")
        # A record that lacks either is named for that when its shot is analysed.
        for warning in trace.circuit.warnings if trace.has_voltages and trace.has_currents else ():
            note("channels", record, warning)
        if abs(trace.frequency_hz / line.frequency_hz - 1) > FREQUENCY_TOLERANCE:
            cause = (
                f"it was taken at {trace.frequency_hz:.0f} Hz and the line is set to {line.frequency_hz:g} Hz"
            )
            note("wrong_frequency", record, f"{cause}, so it is left out. Is it from this line?")
        else:
            yield trace


def read_trace(record: Record, frequency_hz: float | None, voltage_kv: float | None) -> Trace:
    record = record.at_frequency(frequency_hz)
    circuit = select_circuit(record, voltage_kv)
    if circuit.voltages_v is None and circuit.currents_a is None:
        raise InputError("it has no three phases of current or of voltage", file=record.name)
    return make_trace(circuit, frequency_hz or record.frequency_hz or 60, voltage_kv)


def _holds_power_frequency(trace: Trace) -> bool:
    """Many wave recorders filter it out."""
    fundamental = np.nanmean(np.abs(quarter_cycle_rows(trace).phasors[:, :6]) ** 2, axis=0)
    return bool((fundamental >= 0.4 * trace.samples[:6].var(axis=1)).all())


def _with_parallel(
    line: Line, terminal: str, traces: list[Trace], given: Record | Sequence[Record], notices: list[Notice]
) -> list[Trace]:
    """Each trace takes the parallel circuit's record of its shot. Each clock counts from its first."""
    records = [given] if isinstance(given, Record) else given
    others, joined, used = list(_traces(line, terminal, records, notices)), [], set()
    for trace in traces:
        gaps_s = [abs(_since_first_s(trace, traces) - _since_first_s(other, others)) for other in others]
        other = others[int(np.argmin(gaps_s))] if min(gaps_s, default=np.inf) < SAME_TRIGGER_S else None
        if other and (both := with_parallel(trace, other)):
            used.add(other.record.name)
            trace = both
        joined.append(trace)
    cause = "the parallel circuit's currents could not be matched with this fault, and are left out."
    unused = [record.name for record in records if record.name not in used]
    notices += [Notice("parallel_unused", f"{name}: {cause}", terminal, name) for name in unused]
    return joined


def _since_first_s(trace: Trace, traces: list[Trace]) -> float:
    own = trace.record
    alike = [t.record for t in traces if (t.record.station, t.record.device) == (own.station, own.device)]
    return max((own.start_ns - other.start_ns) / 1e9 + own.trigger_s - other.trigger_s for other in alike)


def _group_shots(event: EventRecords, line: Line) -> None:
    """Each recorder's shots are timed on its own clock from its first, and then matched with the others'."""
    by_recorder: dict[tuple[str, str, str], list[ShotRecording]] = defaultdict(list)
    for (terminal, trace), seen in zip(event.traces, shots_recorded(event.traces), strict=True):
        by_recorder[terminal, trace.record.station, trace.record.device] += seen
    sequences = [
        sorted(seen, key=lambda recording: recording.clock_s) for seen in by_recorder.values() if seen
    ]
    tolerance_s = SAME_SHOT_CYCLES / line.frequency_hz
    shots: dict[float, list[ShotRecording]] = {}
    for sequence in sorted(sequences, key=lambda seen: seen[0].prefault_s is None):
        origin_s = _origin_s(sequence, shots, tolerance_s)
        for recording in sequence:
            elapsed_s = recording.clock_s - origin_s
            start_s = next((start for start in shots if abs(start - elapsed_s) < tolerance_s), elapsed_s)
            shots.setdefault(start_s, []).append(recording)
    starts_s = sorted(shots)[:MOST_SHOTS]
    event.starts_s = [start_s - starts_s[0] for start_s in starts_s]
    event.shots = [sorted(shots[start_s], key=partial(_preference, line)) for start_s in starts_s]
    event.shots = [_without_ends_past_a_break(shot) for shot in event.shots]


def _origin_s(
    sequence: list[ShotRecording], shots: dict[float, list[ShotRecording]], tolerance_s: float
) -> float:
    """When the shots so far count from, on this recorder's clock. Either may have missed a first shot."""
    usual_s = sequence[0].clock_s - _first_start_s(sequence[0], shots)
    shown_s = [
        own.clock_s - start_s
        for own in sequence
        for start_s, (other, *_) in shots.items()
        if _same_moment(own, other, tolerance_s)
    ]

    def matches(origin_s: float) -> int:
        return sum(abs(own.clock_s - origin_s - at_s) < tolerance_s for own in sequence for at_s in shots)

    return max([*shown_s, usual_s], key=matches)


def _same_moment(own: ShotRecording, other: ShotRecording, tolerance_s: float) -> bool:
    """By clocks that agree, or by coming equally long after the records' triggers."""
    if (own.prefault_s is None) != (other.prefault_s is None):
        return False
    ours_s, theirs_s = (each.origin_s - each.trace.record.trigger_s for each in (own, other))
    triggered = all(each.trace.record.trigger_s > 0 for each in (own, other))
    equally_late = triggered and ours_s > SAME_TRIGGER_S and abs(ours_s - theirs_s) < tolerance_s
    return equally_late or abs(own.clock_s - other.clock_s) < own.trace.cycle_s


def _first_start_s(first: ShotRecording, shots: dict[float, list[ShotRecording]]) -> float:
    """A recorder whose first record shows a dead line being closed has missed the first shot."""
    closed_onto_fault = first.prefault_s is None and first.span.onset_s is not None
    later = sorted(start for start in shots if start > 0)
    return later[0] if closed_onto_fault and later and not first.trace.record.prefault_assumed else 0.0


def _without_ends_past_a_break(shot: list[ShotRecording]) -> list[ShotRecording]:
    """Where a conductor has broken and one side of it faults, the line's equations end at the break."""
    if len(shot) < 2 or not all(each.prefault and each.trace.has_currents for each in shot):
        return shot
    before_a = np.abs([each.prefault.phasors[CURRENTS] for each in shot if each.prefault])
    phase = int(np.argmin(before_a.sum(axis=0)))
    if (before_a[:, phase] >= 0.4 * np.delete(before_a, phase, axis=1).min(axis=1)).any():
        return shot
    added_a = np.abs([each.early.phasors[CURRENTS][phase] for each in shot]) - before_a[:, phase]
    if added_a.max() < 0.5 * before_a.max():
        return shot
    return [each for each, own_a in zip(shot, added_a, strict=True) if own_a > 0.05 * added_a.max()]


def _preference(line: Line, recording: ShotRecording) -> tuple[int, ...]:
    """Sorts a shot's recordings by terminal, with each one's best first."""
    trace = recording.trace
    return (
        line.terminal_names.index(recording.terminal),
        not is_usable(recording),
        recording.prefault_s is None,
        trace.circuit.delta,
        recording.span.clearing_s is None,
        trace.record.filtered,
    )
