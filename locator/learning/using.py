"""Locating with what was learnt, and only where it still holds."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import inf, log

from locator.estimate.comparison import Solution
from locator.estimate.fitting import Fit
from locator.estimate.hypotheses.base import CLOSE_MISFIT
from locator.estimate.solving import solve
from locator.learning.learnt import Learnt
from locator.learning.lesson import line_key
from locator.line import Line
from locator.notices import Notice
from locator.overrides import Overrides
from locator.priors import ErrorKind, Priors
from locator.records import Record
from locator.result import Learning, Result
from locator.signals.recording import ShotRecording

# These compare one fault with the listed constants, which the line's past does better.
_SUPERSEDED = ("z0_mismatch", "z1_mismatch")


def usable_learning(
    learnt: Learnt | None, line: Line, records: Mapping[str, Sequence[Record]]
) -> tuple[Learnt | None, list[Notice]]:
    """What may be used for these records, and why if that is nothing."""
    if learnt is None or not learnt.events:
        return None, []
    if learnt.line_key != line_key(line):
        return None, [_unused("it was learnt for another line, or before the line's constants were changed")]
    others = learnt.apart_from(record for own in records.values() for record in own)
    if others is None:
        return None, [_unused("this event is among those that it was learnt from")]
    return (others if others.events else None), []


def solve_with_past(
    line: Line, recordings: list[ShotRecording], overrides: Overrides, priors: Priors
) -> Solution:
    """Records that strain what was learnt are fitted again, with the chance that a CT has changed since.

    Those that contradict it, and fit the listed line, are located without it.
    """
    solution = solve(line, recordings, overrides, priors)
    if priors.learnt is None:
        return solution
    if (
        solution.unrelated
        or solution.set_aside
        or (solution.fit.likelihood and solution.fit.misfit > CLOSE_MISFIT)
    ):
        listed = solve(line, recordings, overrides, replace(priors, learnt=None))
        if _soundness(listed, priors.learning.outdated) > _soundness(solution, 1):
            return listed
    if solution.fit.likelihood and _is_strained(solution.fit):
        doubting = replace(priors, mixture=(*priors.mixture, priors.learning.changed_since))
        return solve(line, recordings, overrides, doubting)
    return solution


def _soundness(solution: Solution, prior: float) -> tuple[float, ...]:
    fit = solution.fit
    log_odds = fit.posterior.log_evidence + log(prior) if fit.likelihood else -inf
    return fit.status != "undetermined", not solution.unrelated, log_odds


def _is_strained(fit: Fit) -> bool:
    scales = fit.errors.scales
    return max(scales[ErrorKind.CT], scales[ErrorKind.NOISE]) > scales[ErrorKind.CLOCK]


def with_learning(
    result: Result, learnt: Learnt | None, solution: Solution | None, notices: list[Notice]
) -> Result:
    """Says what the answer owes to the past."""
    if learnt is None:
        return replace(result, warnings=(*result.warnings, *notices))
    by_phasors = False
    if solution and solution.fit.likelihood and learnt.errors:
        by_phasors = solution.fit.model.priors.learnt is not None
        outdated = _unused("these records don't fit it. A CT or VT may have been replaced")
        notices = list(_instruments_off(learnt, solution)) if by_phasors else [outdated]
    used = result.status == "located" and (by_phasors or bool(learnt.travels and result.wave))
    learning = Learning(learnt.id, learnt.events, learnt.known_places, used)
    kept = (each for each in result.warnings if not (by_phasors and each.code in _SUPERSEDED))
    return replace(result, learning=learning, warnings=(*kept, *notices))


def _unused(reason: str) -> Notice:
    return Notice("learning_unused", f"What the line's past has taught is not used: {reason}.")


def _instruments_off(learnt: Learnt, solution: Solution) -> Iterator[Notice]:
    ends = solution.fit.model.ends
    for each in learnt.instruments:
        if (
            each.is_off
            and each.terminal in ends
            and ends[each.terminal].recording.trace.record.device == each.recorder
        ):
            message = (
                f"Earlier events show that the phase {each.phase} {each.kind.upper()} at {each.terminal} "
                f"is out by {each.percent:+.1f}% and {each.angle_deg:+.1f}°. The answer is corrected for it. "
                "Have it checked."
            )
            yield Notice("instrument_off", message, each.terminal, ends[each.terminal].record_name)
