"""Times each end's operation: the trip from its digitals, and each pole's interruption from its current."""

import math
from dataclasses import replace

from locator.line import Line
from locator.protection.digitals import Function
from locator.protection.operation import Operation
from locator.protection.poles import Opening
from locator.protection.steps import digital_steps, pole_steps
from locator.protection.timed_record import TimedRecord, on_one_clock
from locator.signals.event_records import EventRecords
from locator.signals.trace import VOLTAGES, Trace

# Of an overhead line whose own is not given.
USUAL_SUSCEPTANCE_S_PER_M = 3.3e-9
HEALTHY_VOLTAGE = 0.7


def time_operations(line: Line, event: EventRecords, shot: int = 1) -> tuple[Operation, ...]:
    """One for each terminal that has a power-frequency record, in the line's order.

    Trip and interruption are timed in the shot of this number, and the steps cover every shot.
    """
    susceptance_s = sum(
        section.b1 or USUAL_SUSCEPTANCE_S_PER_M * section.length * line.metres_per_unit
        for section in line.sections
    )
    charging_a = susceptance_s * line.voltage_kv * 1e3 / math.sqrt(3)
    records = {name: on_one_clock(event, name, charging_a) for name in line.terminal_names}
    start_s = event.starts_s[shot - 1] if event.shots else 0.0
    return tuple(_operation(name, timed, start_s) for name, timed in records.items() if timed)


def _operation(terminal: str, records: list[TimedRecord], start_s: float) -> Operation:
    timed = [later for each in records if (later := each.from_shot(start_s)).inceptions_s] or records
    first_shot = [each for each in timed if each.shot == timed[0].shot]
    main = next((each for each in first_shot if each.trace.has_currents), timed[0])
    (trip_ms, trips), (contact_ms, contacts), (failure_ms, _) = (
        _earliest(first_shot, function) for function in ("trip", "breaker", "breaker_failure")
    )
    # A backup relay sees the same currents, but has digitals of its own.
    by_shot = {each.shot: each for each in reversed(records) if each.trace.has_currents or each is records[0]}
    steps = [step for each in by_shot.values() for step in pole_steps(each)]
    steps += [step for each in records for step in digital_steps(each)]
    record = main.trace.record
    operation = Operation(
        terminal,
        record.name,
        saw_fault=bool(main.inceptions_s),
        clock_ns=record.start_ns + round(main.zero_s * 1e9) if record.date_known else None,
        recorded_ms=main.shot_ms(main.trace.end_s),
        trip_channels=trips,
        breaker_channels=contacts,
        trip_ms=trip_ms,
        contact_ms=contact_ms,
        failure_trip_ms=failure_ms,
        steps=tuple(sorted(dict.fromkeys(steps), key=lambda step: step.time_ms)),
    )
    return _with_currents(operation, main) if main.trace.has_currents else operation


def _earliest(records: list[TimedRecord], function: Function) -> tuple[float | None, tuple[str, ...]]:
    """Of the main and backup relays, the one that acted first."""
    found = [each.first_change(function) for each in records]
    return min(found, key=lambda each: (each[0] is None, each[0] or 0, not each[1]))


def _with_currents(operation: Operation, timed: TimedRecord) -> Operation:
    poles, trace = timed.poles, timed.trace
    first = _clearing_poles(timed)
    until_s = poles.overcurrent_until_s(timed.inceptions_s[0]) if timed.inceptions_s else None
    return replace(
        operation,
        poles_ms={each.phase: timed.shot_ms(each.start_s) for each in first},
        interrupted_a=round(max(each.interrupted_a for each in first), 1) if first else None,
        carried_load=poles.carried_load,
        fed_ms=None if until_s is None else timed.shot_ms(min(until_s, trace.end_s)),
        cleared=until_s != math.inf,
        voltage_returned=_voltage_returned(trace, first[-1].start_s) if first else None,
    )


def _clearing_poles(timed: TimedRecord) -> list[Opening]:
    """The first trip's. Healthy poles that follow long after a single-pole trip are a trip of their own."""
    group = next(iter(timed.trips), [])
    largest_a = max((each.interrupted_a for each in group), default=0.0)
    cleared_s = max((each.start_s for each in group if each.interrupted_a >= 0.3 * largest_a), default=0.0)
    return [each for each in group if each.start_s < cleared_s + 2.5 * timed.trace.cycle_s]


def _voltage_returned(trace: Trace, stopped_s: float) -> bool | None:
    first = trace.index_at(stopped_s + trace.cycle_s + trace.filter_s)
    after = trace.samples[VOLTAGES, first : first + trace.count(1)]
    if not trace.has_voltages or after.shape[1] < trace.count(1):
        return None
    healthy_v = trace.samples[VOLTAGES, : trace.count(1)].std(axis=1).max()
    return bool(after.std(axis=1).min() > HEALTHY_VOLTAGE * healthy_v)
