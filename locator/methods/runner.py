"""Runs every method, so that one which can't run says why and stops no other."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial

import numpy as np

from locator.line.sequence import SEQUENCES
from locator.methods.eriksson import eriksson
from locator.methods.estimate import CannotLocate, MethodEstimate, Reading
from locator.methods.feeder import feeder_candidates
from locator.methods.long_line import long_line
from locator.methods.loops import has_ground_current
from locator.methods.modified_takagi import modified_takagi
from locator.methods.negative_sequence import negative_sequence
from locator.methods.novosel import novosel
from locator.methods.one_ended import OneEnd
from locator.methods.radial_tapped_load import radial_tapped_load
from locator.methods.reactance import reactance
from locator.methods.schweitzer import schweitzer
from locator.methods.series_capacitor import capacitor_states
from locator.methods.switching import likeliest_state
from locator.methods.takagi import takagi
from locator.methods.three_terminal import reduce_to_two_ends, three_terminal
from locator.methods.two_ended import TwoEnds, all_ends
from locator.signals.fault_data import FaultData
from locator.threads import one_blas_thread

logger = logging.getLogger(__name__)

ONE_ENDED = (reactance, takagi, modified_takagi, eriksson, novosel, radial_tapped_load)


@one_blas_thread
def run_methods(data: FaultData) -> list[MethodEstimate]:
    """Every method over every row, weighted over the fault window."""
    with np.errstate(all="ignore"):
        state = likeliest_state(data)
        if state is None:
            return list(_in_every_state(data))
        found = _every_method(state.data)
    note = f"With {state.words}, as both ends show."
    return [_noting(each, note) if state.bypassed else each for each in found]


def _in_every_state(data: FaultData) -> Iterator[MethodEstimate]:
    """Where the records can't tell if a series capacitor was bypassed, both readings are listed."""
    in_service, *others = capacitor_states(data)
    for each in _every_method(in_service.data):
        yield _noting(each, "With the series capacitor in service.")
    for state in others:
        for each in _every_method(state.data):
            if each.point and (each.terminal is None or state.bypassed == (each.terminal,)):
                yield replace(_noting(each, f"With {state.words}."), variant="bypassed")


def _every_method(data: FaultData) -> list[MethodEstimate]:
    one_ended = [estimate for terminal in data.ends for estimate in _from_one_end(data, terminal)]
    return [*one_ended, *_on_laterals(data), *_from_all_ends(data)]


def _noting(estimate: MethodEstimate, note: str) -> MethodEstimate:
    joined = " ".join(filter(None, (estimate.note, note)))
    return replace(estimate, note=joined) if estimate.point else estimate


def attempt(
    method: str, locate: Callable[[], Reading], terminal: str | None = None, sequence: str | None = None
) -> MethodEstimate:
    """One method's estimate, or its reason for giving none."""
    estimate = partial(MethodEstimate, method, terminal, sequence)
    try:
        (section, distance), rows, variant, note = locate()
    except CannotLocate as failure:
        return estimate(reason=str(failure), row_distances=failure.row_distances)
    except Exception as error:
        logger.exception("The %s method failed", method)
        return estimate(reason=f"Failed on these data ({type(error).__name__}).")
    return estimate(variant, distance, section, row_distances=rows, note=note)


def _from_one_end(data: FaultData, terminal: str) -> Iterator[MethodEstimate]:
    end = OneEnd(data, terminal)
    for method in ONE_ENDED:
        yield attempt(method.__name__, partial(method, end), terminal)
    coupled = data.line.is_coupled
    recorded = end.end.parallel_residual_a is not None
    if coupled != recorded and has_ground_current(data.fault_type):
        lacks = f"the parallel circuit's record at {terminal}" if coupled else "the line's r0m and x0m"
        yield MethodEstimate("mutual_compensation", terminal, reason=f"Needs {lacks}.")


def _on_laterals(data: FaultData) -> Iterator[MethodEstimate]:
    line = data.line
    if len(line.terminals) > 1 or len(line.leaves) < 2:
        return
    estimate = partial(MethodEstimate, "feeder_candidate", line.root)
    try:
        candidates = feeder_candidates(data)
    except CannotLocate as failure:
        yield estimate(reason=str(failure))
        return
    for candidate in candidates:
        (section, distance), rows, _, note = candidate.reading
        if candidate.ruled_out_by:
            names = ", ".join(candidate.ruled_out_by)
            reason = f"{distance:.4g} {line.length_unit} on {' to '.join(section)} is ruled out by {names}."
            yield estimate(section=section, reason=reason)
        else:
            yield estimate(distance=distance, section=section, row_distances=rows, note=note)


def _from_all_ends(data: FaultData) -> Iterator[MethodEstimate]:
    pair = cache(lambda: _faulted_path(data))

    def in_sequence(sequence: int) -> Reading:
        return schweitzer(pair(), sequence)

    def without_alignment() -> Reading:
        if len(data.line.terminals) > 2:
            raise CannotLocate("Needs a line with two terminals; see the three-terminal method.")
        return negative_sequence(pair())

    for index, sequence in enumerate(SEQUENCES):
        yield attempt("schweitzer", partial(in_sequence, index), sequence=sequence)
    yield attempt("negative_sequence", without_alignment)
    yield attempt("long_line", lambda: long_line(pair()))
    yield attempt("three_terminal", lambda: three_terminal(data))


def _faulted_path(data: FaultData) -> TwoEnds:
    ends = all_ends(data)
    if len(ends) == 2:
        return TwoEnds(data, ends, *data.line.terminal_names)
    if len(ends) > 3:
        raise CannotLocate("Needs a line with two or three terminals.")
    branch, _ = reduce_to_two_ends(data)
    return TwoEnds(data, ends, branch.near, branch.far, until=branch.route.end)
