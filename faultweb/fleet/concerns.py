"""What needs work on one line, from its latest events."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import combinations

from django.db.models import OuterRef, Subquery

from faultweb.events.lines import parsed
from faultweb.events.models import Placement, Record
from faultweb.fleet.models import Concern, Fault
from faultweb.network.models import Line, Recorder, RecorderInput
from faultweb.protection.models import Verdict
from faultweb.ui.numbers import quantity, significant
from locator.scorecard import PastFault, find_clusters
from locator.trends import breaker_slowing, clock_gap, interrupted_duty_ka2

RECENT_FAULTS = 200
RECENT_OPERATIONS = 40
EVENTS_LISTED = 12

Seen = Sequence[tuple[datetime, int]]


def concerns_of(line: Line) -> list[Concern]:
    if not line.events.exists():
        return []
    latest = Fault.objects.filter(line=line).order_by("-occurred_at")[:RECENT_FAULTS]
    faults = list(latest.select_related("event__cause"))
    rows = Placement.objects.filter(
        event__in=[fault.pk for fault in faults], recorder_input__is_parallel=False
    )
    placed = defaultdict(list)
    for placement in rows.select_related("record__recorder").defer("survey", "verdicts", "record__relay"):
        placed[placement.event_id or 0].append(placement)
    return [*_repeats(line, faults), *_breakers(line), *_missed(line, faults, placed), *_clocks(line, placed)]


def _concern(
    kind: Concern.Kind, line: Line, weight: float, subject: str, text: str, seen: Seen, **figures: object
) -> Concern:
    newest = sorted(set(seen), reverse=True)
    events = list(dict.fromkeys(pk for _, pk in newest))[:EVENTS_LISTED]
    return Concern(
        kind=kind,
        line=line,
        weight=weight,
        subject=subject,
        text=text,
        figures=figures,
        events=events,
        first_at=newest[-1][0],
        last_at=newest[0][0],
    )


def _repeats(line: Line, faults: Sequence[Fault]) -> Iterator[Concern]:
    model, past = parsed(line).model, []
    spans = {section.key: model.span(section) for section in model.sections}
    for fault in faults:
        event, key = fault.event, (fault.section_from, fault.section_to)
        # Its share of the section still holds where the line's length or direction has changed since.
        if fault.share is not None and (
            own := next((each for each in (key, key[::-1]) if each in spans), None)
        ):
            low, high = spans[own]
            distance = low + (fault.share if own == key else 1 - fault.share) * (high - low)
            margin = 0 if fault.finding_number else ((event.high or 0) - (event.low or 0)) / 2
            place = {
                "section": own,
                "distance": distance,
                "low": distance - margin,
                "high": distance + margin,
            }
            cause = str(event.cause) if hasattr(event, "cause") else None
            past.append(PastFault(fault.pk, fault.occurred_at, place, cause))
    times = {fault.pk: fault.occurred_at for fault in faults}
    for cluster in find_clusters(model, past):
        ends = dict.fromkeys(f"{each:.1f}" for each in (cluster.low, cluster.high))
        where = f"{' to '.join(ends)} {model.length_unit} from {model.root}"
        subject = f"Tower {cluster.tower}, {where}" if cluster.tower else where
        count, causes = len(cluster.events), ", ".join(cluster.causes[:3])
        text = f"{count} faults. {f'Causes: {causes.lower()}.' if causes else 'No cause is recorded.'}"
        seen = [(times[pk], pk) for pk in cluster.events]
        yield _concern(
            Concern.Kind.REPEATS, line, count, subject, text, seen, faults=count, tower=cluster.tower
        )


def _breakers(line: Line) -> Iterator[Concern]:
    for terminal in line.terminals.all():
        opened = Verdict.objects.filter(terminal=terminal, open_ms__isnull=False).order_by(
            "event__occurred_at"
        )
        rows = list(opened.values_list("event__occurred_at", "event", "trip_ms", "open_ms", "interrupted_a"))
        currents = [row[4] for row in rows if row[4]]
        duty = interrupted_duty_ka2(currents)
        figures = {"terminal": terminal.name, "interruptions": len(currents), "duty_ka2": duty}
        words = ""
        if currents:
            count = f"{len(currents)} fault{'s' * (len(currents) > 1)}"
            largest = quantity(max(currents), "A")
            words = f"It has interrupted {count}, of up to {largest}: {significant(duty)} kA²."
            seen = [row[:2] for row in rows if row[4]]
            yield _concern(Concern.Kind.DUTY, line, duty, terminal.name, words, seen, **figures)
        timed = [
            (at, pk, open_ms - trip_ms)
            for at, pk, trip_ms, open_ms, _ in rows
            if trip_ms is not None and open_ms is not None
        ][-RECENT_OPERATIONS:]
        if slowing := breaker_slowing([(at, took_ms) for at, _, took_ms in timed]):
            earlier, lately = slowing
            text = f"From trip to interruption it took {earlier:.0f} ms, and now {lately:.0f} ms. {words}"
            seen, figures = [row[:2] for row in timed], figures | slowing._asdict()
            yield _concern(
                Concern.Kind.BREAKER, line, lately - earlier, terminal.name, text.strip(), seen, **figures
            )


def _is_recorded(placement: Placement) -> bool:
    return not placement.record.is_typed


def _missed(line: Line, faults: Sequence[Fault], placed: dict[int, list[Placement]]) -> Iterator[Concern]:
    """A recorder on the faulted line must have seen the fault, from the time of its first record on."""
    first = Record.objects.filter(recorder=OuterRef("recorder")).order_by("occurred_at")[:1]
    inputs = RecorderInput.objects.filter(terminal__line=line, is_parallel=False).annotate(
        first_record=Subquery(first.values("pk"))
    )
    for each in inputs.select_related("recorder", "terminal"):
        record = Record.objects.filter(pk=each.first_record).first()
        if record is None or record.is_typed:
            continue
        # An event with no record at all was made from those of the lines around.
        due = [
            fault
            for fault in faults
            if fault.occurred_at > record.occurred_at
            and (not placed[fault.pk] or any(map(_is_recorded, placed[fault.pk])))
        ]
        missed = [f for f in due if all(one.record.recorder_id != each.recorder_id for one in placed[f.pk])]
        if missed:
            is_silent = missed[0] is due[0]
            text = f"It sent nothing of {len(missed)} of {len(due)} faults that others recorded"
            text += ", among them the last." if is_silent else ", and has recorded since."
            seen, subject = (
                [(fault.occurred_at, fault.pk) for fault in missed],
                f"{each.recorder} at {each.terminal}",
            )
            figures = {"recorder": each.recorder_id, "missed": len(missed), "faults": len(due)}
            weight = is_silent + len(missed) / len(due)
            yield _concern(Concern.Kind.MISSED, line, weight, subject, text, seen, **figures)


def _clocks(line: Line, placed: dict[int, list[Placement]]) -> Iterator[Concern]:
    gaps: dict[tuple[Recorder, Recorder], list[tuple[datetime, int, float]]] = defaultdict(list)
    for pk, placements in placed.items():
        dated = [
            each for each in placements if each.shot == 1 and each.record.clock_time and _is_recorded(each)
        ]
        times = {each.record.recorder: each.occurred_at for each in dated}
        for first, second in combinations(sorted(times, key=lambda recorder: recorder.pk), 2):
            gaps[first, second].append((times[first], pk, (times[first] - times[second]).total_seconds()))
    for (first, second), rows in gaps.items():
        if gap := clock_gap([(at, gap_s) for at, _, gap_s in sorted(rows)[-RECENT_OPERATIONS:]]):
            way = "ahead" if gap.ahead_s > 0 else "behind"
            text = f"The first was {abs(gap.ahead_s):.1f} s {way} at the last fault"
            if drift := gap.drift_s_per_day:
                text += (
                    f", and {'gains' if drift > 0 else 'loses'} {significant(abs(drift) * 30, 2)} s a month"
                )
            seen, weight = [row[:2] for row in rows], abs(gap.ahead_s) + 1000 * bool(drift)
            figures = gap._asdict() | {"recorders": [first.pk, second.pk]}
            yield _concern(
                Concern.Kind.CLOCK, line, weight, f"{first} and {second}", f"{text}.", seen, **figures
            )
