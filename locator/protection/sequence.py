"""One sequence of events from every end's steps, on one clock."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import median_low

from locator.protection.operation import Operation, Step

# The same inception, timed at two ends, differs by less.
SAME_INCEPTION_MS = 70.0


@dataclass(frozen=True)
class Entry:
    """`line` and `terminal` are empty for what happens at every end."""

    line: str
    terminal: str
    step: Step


def sequence_of_events(operations: Mapping[str, Sequence[Operation]]) -> list[Entry]:
    """`operations` are listed by line. An end whose records show no inception is left out."""
    entries = [
        Entry(line, each.terminal, step)
        for line, ends in operations.items()
        for each in ends
        if each.saw_fault
        for step in _with_dead_times(each)
    ]
    entries.sort(key=lambda entry: (entry.step.time_ms, entry.step.kind != "inception"))
    merged, inception_ms = [], None
    for entry in entries:
        if entry.step.kind != "inception":
            merged.append(entry)
        elif inception_ms is None or entry.step.time_ms - inception_ms > SAME_INCEPTION_MS:
            text = "Inception" if inception_ms is None else "Next inception"
            inception_ms = entry.step.time_ms
            merged.append(Entry("", "", Step(inception_ms, "inception", text, entry.step.record)))
    return merged


def _with_dead_times(operation: Operation) -> Iterator[Step]:
    """Where a reclose has a record of its own, neither record holds the dead time between them."""
    opened: Step | None = None
    for step in operation.steps:
        if opened and step.kind == "inception" and step.record != opened.record:
            text = f"Reclose: dead time {step.time_ms - opened.time_ms:,.0f} ms"
            yield Step(step.time_ms, "reclose", text, step.record)
        if step.kind in ("pole_open", "reclose", "restrike", "inception"):
            opened = step if step.kind == "pole_open" else None
        yield step


def clock_errors_s(operations: Sequence[Operation]) -> list[float | None]:
    """How far each recorder's clock is ahead of the middle one's. None where it can't be told."""
    clocks_ns = [each.clock_ns if each.saw_fault else None for each in operations]
    middle_ns = median_low([clock for clock in clocks_ns if clock is not None] or [0])
    return [None if clock is None else (clock - middle_ns) / 1e9 for clock in clocks_ns]
