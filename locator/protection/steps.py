"""One record's entries in the sequence of events."""

from collections.abc import Iterator

from locator.protection.digitals import Function
from locator.protection.operation import Step, StepKind
from locator.protection.poles import Opening
from locator.protection.timed_record import TimedRecord

# Each pole waits for its own current zero, which an offset can put off for most of a cycle.
POLES_APART_CYCLES = 1.25
FADED_SHARE = 0.03
# A relay has dozens of elements, and the first few changes of each kind in a shot tell the story.
MOST_OF_A_KIND, SHOT_CYCLES = 3, 8
_WORDS: dict[Function, tuple[StepKind, str]] = {
    "pickup": ("pickup", "Pickup"),
    "operate": ("pickup", "Element operates"),
    "send": ("send", "Carrier sent"),
    "receive": ("receive", "Carrier received"),
    "trip": ("trip", "Trip"),
    "breaker": ("contact", "Breaker contact opens"),
    "breaker_failure": ("breaker_failure", "Breaker-failure trip"),
    "close": ("close", "Close command"),
    "lockout": ("lockout", "Lockout"),
}


def digital_steps(timed: TimedRecord) -> Iterator[Step]:
    for function, (kind, words) in _WORDS.items():
        found = timed.pulses_of(function)
        yield from _merged(timed, kind, words, [(start_s, name) for start_s, _, name in found])
        if function == "breaker":
            closings = sorted((end_s, name) for _, end_s, name in found if end_s)
            yield from _merged(timed, kind, "Breaker contact closes", closings)


def _merged(
    timed: TimedRecord, kind: StepKind, words: str, changes: list[tuple[float, str]]
) -> Iterator[Step]:
    """Changes within a quarter cycle of the first are one step."""
    cycle_s, groups = timed.trace.cycle_s, dict[float, list[str]]()
    for time_s, name in changes:
        last_s = next(reversed(groups), time_s)
        groups.setdefault(last_s if time_s - last_s < cycle_s / 4 else time_s, []).append(name)
    for time_s, names in groups.items():
        if sum(0 < time_s - other_s < SHOT_CYCLES * cycle_s for other_s in groups) < MOST_OF_A_KIND:
            listed = ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
            yield Step(timed.event_ms(time_s), kind, f"{words}: {listed}", timed.trace.record.name)


def pole_steps(timed: TimedRecord) -> Iterator[Step]:
    def step(time_s: float, kind: StepKind, text: str) -> Step:
        return Step(timed.event_ms(time_s), kind, text, timed.trace.record.name)

    for time_s in timed.inceptions_s:
        yield step(time_s, "inception", "Inception")
    for each in timed.openings:
        yield step(each.start_s, "pole_open", f"Phase {each.phase} stops, from {each.interrupted_a:,.0f} A")
        if each.restruck and each.end_s:
            after = _ms(each.end_s - each.start_s)
            yield step(each.end_s, "restrike", f"Restrike in phase {each.phase}, {after} after it stopped")
    for group in timed.trips:
        first, last = group[0], group[-1]
        if _are_apart(timed, group):
            apart_s = last.start_s - first.start_s
            apart = f"Poles far apart: {last.phase} stops {_ms(apart_s)} after {first.phase}"
            yield step(last.start_s, "poles_apart", apart)
        if closed := {each.phase: each.end_s for each in group if each.end_s}:
            back_s, phases = min(closed.values()), ", ".join(sorted(closed))
            yield step(back_s, "reclose", f"Reclose of {phases}: dead time {_ms(back_s - last.start_s)}")


def _are_apart(timed: TimedRecord, group: list[Opening]) -> bool:
    first, last, allowed_s = group[0], group[-1], POLES_APART_CYCLES * timed.trace.cycle_s
    late = [each for each in group if last.start_s - each.start_s <= allowed_s]
    if len(group) - len(late) == 1:
        share = first.interrupted_a / max(1e-9, *(each.interrupted_a for each in late))
        # A healthy phase's small current may fade into the noise during the fault, with its pole closed.
        faded = share < FADED_SHARE
        single_pole_then_three = share > 2 and len(late) == 2
        if faded or single_pole_then_three:
            return False
    return len(late) < len(group) and timed.poles.zeros_passed(last, first.start_s) > 1


def _ms(seconds: float) -> str:
    return f"{seconds * 1000:,.0f} ms"
