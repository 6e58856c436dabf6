"""From lessons to a line's priors: set aside what misleads, allow for what changed, and sum the rest."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Literal, NamedTuple

import numpy as np

from locator.errors import InputError
from locator.learning import estimates, sources, travel
from locator.learning.changes import Part, step_of, worst_suspicion
from locator.learning.claims import Judged, claim_variances, judge_claims
from locator.learning.learnt import Change, Learnt, Verdict
from locator.learning.lesson import Lesson, as_stored, line_key
from locator.learning.pool import Pool, Stack
from locator.line import Line
from locator.line.sequence import Real
from locator.posterior import Z95
from locator.priors import DEFAULT_PRIORS, LearntErrors, Priors
from locator.threads import one_blas_thread

MOST_ROUNDS = 24
_ODD = "Its records don't fit those of the other events."
_REBUILT = "It is from before the line was rebuilt."
_TWICE = "Its records are those of another event."
_WHY = {
    "wrong_tower": "It may name the wrong tower.",
    "wrong_end": "It seems to be measured from the other end.",
    "wrong_fault": "It may be of another fault.",
}


class FreshStart(NamedTuple):
    """The line was rebuilt, or a terminal's CTs or VTs were replaced. A time with no zone is taken as UTC."""

    when: datetime
    what: Literal["line", "ct", "vt"] = "line"
    terminal: str | None = None


class _Settled(NamedTuple):
    pool: Pool
    judged: dict[int, Judged]
    changes: list[Change]
    mean: Real
    covariance: Real


def seconds_of(when: datetime) -> float:
    return (when if when.tzinfo else when.replace(tzinfo=UTC)).timestamp()


@one_blas_thread
def pool_lessons(
    line: Line,
    lessons: Iterable[Lesson],
    fresh_starts: Sequence[FreshStart] = (),
    priors: Priors = DEFAULT_PRIORS,
) -> Learnt:
    """Raises InputError for a lesson of other constants, or a fresh start at an unknown terminal."""
    key, ordered = line_key(line), sorted(lessons, key=lambda lesson: lesson.time_s)
    if stray := next((lesson for lesson in ordered if lesson.line_key != key), None):
        raise InputError("it was worked out for another line, or with other constants", place=stray.name)
    for start in fresh_starts:
        if start.what not in ("line", "ct", "vt"):
            raise InputError('must be "line", "ct" or "vt"', place="fresh_starts.what")
        if start.what != "line":
            line.terminal(start.terminal or "")
    barred = _barred(ordered, fresh_starts)
    used = [at for at, lesson in enumerate(ordered) if at not in barred and lesson.matrix.size]
    settled = _settled(line, [ordered[at] for at in used], fresh_starts, priors) if used else None
    barred |= {used[at]: _ODD for at in settled.pool.left_out} if settled else {}
    judged = {used[at]: each for at, each in settled.judged.items()} if settled else {}
    kept = [lesson for at, lesson in enumerate(ordered) if at not in barred]
    learnt = Learnt(
        key,
        tuple(_verdict(line, each, barred.get(at), judged.get(at)) for at, each in enumerate(ordered)),
        travels=travel.pooled(line, (each for lesson in kept for each in lesson.travels), priors),
        relearn=lambda out: pool_lessons(
            line, (each for at, each in enumerate(ordered) if at not in out), fresh_starts, priors
        ),
    )
    return _with_errors(learnt, line, settled, kept) if settled else learnt


def _barred(lessons: Sequence[Lesson], fresh_starts: Sequence[FreshStart]) -> dict[int, str]:
    rebuilt_s = max(
        (seconds_of(start.when) for start in fresh_starts if start.what == "line"), default=-np.inf
    )
    barred = {at: _REBUILT for at, lesson in enumerate(lessons) if lesson.time_s < rebuilt_s}
    seen: set[str] = set()
    # Of two with one record, the one that knows its place, or that has more ends, says more.
    for at in sorted(range(len(lessons)), key=lambda at: (not lessons[at].claim, -len(lessons[at].values))):
        if seen.isdisjoint(lessons[at].fingerprints):
            seen.update(lessons[at].fingerprints)
        else:
            barred[at] = _TWICE
    return barred


def _settled(
    line: Line, lessons: list[Lesson], fresh_starts: Sequence[FreshStart], priors: Priors
) -> _Settled:
    """Allows for the likeliest step or odd event, and looks again, until none is more likely than not."""
    pool, claims = Pool(Stack(lessons), priors), [lesson.claim for lesson in lessons]
    changes: list[Change] = []
    for start in (start for start in fresh_starts if start.what != "line"):
        first = sum(lesson.time_s < seconds_of(start.when) for lesson in lessons)
        pool = replace(pool, steps=(*pool.steps, step_of(pool, first, (Part(start.what, start.terminal),))))
    variances = claim_variances(pool, claims)
    for rounds_left in reversed(range(MOST_ROUNDS)):
        judged = judge_claims(line, pool, claims)
        believed = np.isin(range(len(lessons)), [at for at, each in judged.items() if not each.mistake])
        mean, covariance = pool.before_claims.given(pool.rows[believed, -1], variances[believed]).merged()
        worst = worst_suspicion(pool, believed / np.sqrt(variances), mean, covariance)
        if worst.log_odds < 0 or not rounds_left:
            break
        if not worst.parts:
            pool = replace(pool, left_out=pool.left_out | {worst.first})
            continue
        step = step_of(pool, worst.first, worst.parts, priors.learning.change_factor)
        if worst.parts[0].what == "line" and 0 < worst.first == len(lessons) - 1:
            # One fault can't tell a rebuilt line from an oddity of its own path, so neither is trusted yet.
            step = step._replace(first=len(lessons), factor=1.0)
            pool = replace(pool, left_out=pool.left_out | {worst.first})
        pool = replace(pool, steps=(*pool.steps, step))
        if worst.first:
            lesson, (what, _, phase) = lessons[worst.first], worst.parts[0]
            terminals = tuple(part.terminal for part in worst.parts if part.terminal)
            changes.append(Change(lesson.name, lesson.time_s, what, terminals, phase))
    return _Settled(pool, judged, changes, mean, covariance)


def _with_errors(learnt: Learnt, line: Line, settled: _Settled, lessons: list[Lesson]) -> Learnt:
    pool, stack = settled.pool, settled.pool.stack
    count, spreads = len(stack.quantities), stack.spreads
    mean, covariance = settled.mean[:count], settled.covariance[:count, :count]
    kinds = np.array([quantity.kind for quantity in stack.quantities])
    doubted = covariance + pool.priors.learning.carry_over**2 * np.outer(mean, mean) * (
        kinds[:, None] == kinds
    )
    values, vectors = np.linalg.eigh(doubted)
    # The symmetric root keeps each column to its own kind, and is that kind's prior where nothing was learnt.
    log_priors, variances = pool.sizes
    root = (
        (vectors * np.sqrt(np.maximum(values, 0)))
        @ vectors.T
        / np.sqrt(np.exp(log_priors) @ variances)[:count]
    )
    behind = sources.usual_sources(
        (each for lesson in lessons for each in lesson.sources), pool.priors.learning
    )
    errors = LearntErrors(
        tuple(stack.quantities), as_stored(spreads * mean), as_stored(spreads[:, None] * root), behind
    )
    physical = (stack.quantities, spreads * mean, covariance * np.outer(spreads, spreads))
    return replace(
        learnt,
        errors=errors,
        constants=tuple(estimates.constants_of(line, *physical)),
        instruments=tuple(estimates.instruments_of(*physical)),
        changes=tuple(sorted(settled.changes, key=lambda change: change.time_s)),
    )


def _verdict(line: Line, lesson: Lesson, barred: str | None, judged: Judged | None) -> Verdict:
    kind = "nothing" if barred else "waves" if lesson.kind == "nothing" and lesson.travels else lesson.kind
    note = barred or (lesson.note if kind == "nothing" else "")
    verdict = Verdict(lesson.name, lesson.time_s, lesson.fingerprints, kind, note, None, lesson.objection)
    if not (judged and lesson.claim):
        return verdict
    if not judged.mistake:
        return verdict._replace(place_by=lesson.claim.by)
    place = f"{judged.distance:.1f} ± {Z95 * judged.sigma:.1f} {line.length_unit}"
    objection = (
        f"The records put the fault at {place}, not at {lesson.claim.distance:.1f}. {_WHY[judged.mistake]}"
    )
    return verdict._replace(objection=objection) if lesson.claim.by == "crew" else verdict
