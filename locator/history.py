"""Learning a line from its past events."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from locator.analysis import analyse, locate
from locator.errors import InputError
from locator.learning import FreshStart, Learnt, Lesson, PastEvent, line_key, pool_lessons
from locator.learning.learnt import time_of
from locator.learning.pooling import seconds_of
from locator.learning.teaching import taught_by
from locator.line import Line, Point
from locator.priors import DEFAULT_PRIORS, Priors
from locator.threads import one_blas_thread
from locator.waves import is_wave_record


@one_blas_thread
def learn(
    line: Line,
    events: Iterable[PastEvent | tuple[Any, ...] | Lesson],
    *,
    fresh_starts: Sequence[FreshStart] = (),
    priors: Priors = DEFAULT_PRIORS,
) -> Learnt:
    """What a line's past teaches of its constants, its CTs and VTs, its wave speed and its sources.

    Each event is its records by terminal and the distance at which the fault was found, or None. A
    `PastEvent` can say more, and a `Lesson` is one that `lesson_of` has already read. Events that teach
    nothing, and findings that are set aside, are named in the result's `verdicts` and `warnings`.
    """
    lessons = [
        each if isinstance(each, Lesson) else lesson_of(line, _named(each, number), priors=priors)
        for number, each in enumerate(events, 1)
    ]
    return pool_lessons(line, lessons, fresh_starts, priors)


def _named(event: tuple[Any, ...], number: int) -> PastEvent:
    if not (isinstance(event, tuple | list) and event and hasattr(event[0], "items")):
        raise InputError("must be the records by terminal, and a distance or None", place=f"event {number}")
    past = PastEvent(*event)
    if not (past.place is None or isinstance(past.place, Real | Point)):
        raise InputError("its place must be a distance, or None", place=f"event {number}")
    return past._replace(name=past.name or f"event {number}")


@one_blas_thread
def lesson_of(line: Line, event: PastEvent, *, priors: Priors = DEFAULT_PRIORS) -> Lesson:
    """What one event teaches. It needs no other, so it can be kept until the line or the event changes."""
    records = [record for own in event.records.values() for record in own]
    time_s = seconds_of(event.when) if event.when else time_of(records)
    fingerprints = tuple(sorted({record.fingerprint for record in records}))
    priors = replace(priors, learnt=None)
    result, solution = analyse(line, event.records, event.parallel, event.overrides, priors)
    with np.errstate(all="ignore"):
        blank = Lesson(event.name, time_s, fingerprints, line_key(line), "nothing")
        return taught_by(blank, line, result, solution, event.place, priors)


class Trial(NamedTuple):
    """One past fault located again, from some of its ends. Errors are the answer less the known place."""

    terminals: tuple[str, ...]
    listed_error: float | None
    listed_margin: float | None
    learnt_error: float | None
    learnt_margin: float | None


@one_blas_thread
def trials_of(
    line: Line, event: PastEvent, place: Point, learnt: Learnt | None, *, priors: Priors = DEFAULT_PRIORS
) -> list[Trial]:
    """How far the phasors miss a known place without and with `learnt`: from every end, then from each alone.

    For a fair test, learn from earlier events only. Waves are left out, since they may have given the place.
    """
    records = {
        name: [each for each in own if not is_wave_record(each)] for name, own in event.records.items()
    }
    ends = tuple(name for name in line.terminal_names if records.get(name))

    def missed(terminals: tuple[str, ...], past: Learnt | None) -> tuple[float | None, float | None]:
        overrides = event.overrides if terminals == ends else None
        own = {name: records[name] for name in terminals}
        found = locate(line, own, event.parallel, overrides, priors=priors, learnt=past).location
        if found is None:
            return None, None
        error = line.separation(found.point, place)
        return error if found.distance >= place.distance else -error, (found.high - found.low) / 2

    trials = []
    for terminals in dict.fromkeys([ends, *((name,) for name in ends)] if ends else []):
        listed = missed(terminals, None)
        trials.append(Trial(terminals, *listed, *(missed(terminals, learnt) if learnt else listed)))
    return trials
