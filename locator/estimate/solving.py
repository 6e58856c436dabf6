"""Which of a shot's records belong together: one recorder or another at each end, and all ends or fewer."""

from dataclasses import replace

import numpy as np

from locator.checks.direction import is_behind
from locator.estimate.comparison import Solution, compare_hypotheses
from locator.estimate.fitting import Fit
from locator.estimate.hypotheses import AsRecorded, Miswiring
from locator.estimate.hypotheses.base import CLOSE_MISFIT, HOPELESS_MISFIT
from locator.estimate.recorders import recorder_choices
from locator.line import Line
from locator.overrides import Overrides
from locator.priors import Priors
from locator.records import TYPED_PHASORS
from locator.signals.recording import ShotRecording
from locator.signals.trace import CURRENTS

# One fault starts at one point on the wave, and at one frequency, whoever records it.
SAME_POINT_CYCLES, SAME_POINT_FILTERED_CYCLES, SAME_FREQUENCY_HZ = 0.2, 0.35, 0.04
SAME_CLOCK_S = 0.1


def solve(line: Line, recordings: list[ShotRecording], overrides: Overrides, priors: Priors) -> Solution:
    """`recordings` all have voltages and currents, and each terminal's best comes first."""
    return _solved(line, recordings, _best_choice(line, recordings, overrides, priors), overrides, priors)


def show_one_fault(line: Line, recordings: list[ShotRecording], priors: Priors) -> bool | None:
    """None where they can't tell."""
    best = _best_choice(line, recordings, Overrides(), priors)
    if best.set_aside or (_are_different_faults(best.fit) and not _began_together(best.fit)):
        return False
    solution = _solved(line, recordings, best, Overrides(), priors)
    if solution.unrelated:
        return False
    return True if solution.fit.fits and solution.fit.status != "no_fault" else None


def _best_choice(
    line: Line, recordings: list[ShotRecording], overrides: Overrides, priors: Priors
) -> Solution:
    solutions = []
    for chosen in recorder_choices(line, recordings):
        solution = compare_hypotheses(line, chosen, overrides, priors)
        solutions.append(replace(solution, set_aside=tuple(r for r in recordings if r not in chosen)))
        if solution.fit.fits and not solution.is_rewired:
            break
    return min(solutions, key=lambda s: (not s.fit.fits, s.is_rewired, s.fit.misfit))


def _solved(
    line: Line, recordings: list[ShotRecording], best: Solution, overrides: Overrides, priors: Priors
) -> Solution:
    # What the engineer has chosen is answered as chosen, with a warning if it fits badly.
    if overrides.fault_type or overrides.alignment_deg or overrides.windows or overrides.rows:
        return best
    if _are_different_faults(best.fit):
        apart = _from_fewer_ends(line, [r for r in recordings if r not in best.set_aside], overrides, priors)
        # If both saw one disturbance, and one has it behind, the other's place is no place to send a crew.
        verdicts = {fit.status for fit in (apart.fit, *apart.unrelated)}
        if verdicts == {"located", "external"} and len(line.terminals) == 2 and _began_together(best.fit):
            return replace(best, fit=replace(best.fit, status="undetermined"))
        best = apart
    # Miswired CTs can cancel by chance, so a verdict of external needs a sound prefault or sound voltages.
    must_fit = best.fit.status == "located" or (best.fit.status == "external" and not best.prefault_sound)
    if must_fit and not best.fit.misfit < HOPELESS_MISFIT:
        return replace(best, fit=replace(best.fit, status="undetermined"))
    return best


def _are_different_faults(fit: Fit) -> bool:
    if len(fit.model.ends) < 2 or fit.status != "located":
        return False
    if _began_differently(fit) and (fit.misfit > CLOSE_MISFIT or not isinstance(fit.hypothesis, AsRecorded)):
        return True
    line, ends = fit.model.line, fit.model.ends
    # At a tap, current may truly flow out of a faulted line.
    contradicted = len(line.terminals) == 2 and any(is_behind(line, end) for end in ends.values())
    return not fit.fits and (contradicted or fit.misfit > HOPELESS_MISFIT)


def _began_together(fit: Fit) -> bool:
    """By the point on the wave, and by the recorders' own clocks."""
    clocks_s = [end.recording.clock_s for end in fit.model.ends.values()]
    return not _began_differently(fit) and bool(np.ptp(clocks_s) < SAME_CLOCK_S)


def _began_differently(fit: Fit) -> bool:
    """Whether the ends saw the fault start at different points on the voltage wave."""
    recordings = [end.recording for end in fit.model.ends.values()]
    if any(recording.trace.record.format == TYPED_PHASORS for recording in recordings):
        # Its angles count from wherever the typist's rows began, and not from the inception.
        return False
    # A fault that creeps up has no one inception, and a filtered report's time axis may follow the frequency.
    sharp = all(recording.span.sharp for recording in recordings)
    filtered = any(recording.trace.record.filtered for recording in recordings)
    limit = SAME_POINT_FILTERED_CYCLES if filtered else SAME_POINT_CYCLES
    slipped = any(abs(end.inception_lag_cycles) > limit for end in fit.model.ends.values())
    drifted = np.ptp([recording.frequency_hz for recording in recordings]) > SAME_FREQUENCY_HZ
    # Renaming one end's phases moves its point on the wave, and in a balanced fault nothing else shows it.
    renamed = isinstance(fit.hypothesis, Miswiring) and fit.hypothesis.correction.sources[:3] != (0, 1, 2)
    timed = sharp and not (renamed and fit.model.fault_type == "ABC")
    return fit.model.has_prefault and slipped and (timed or (drifted and not filtered))


def _from_fewer_ends(
    line: Line, recordings: list[ShotRecording], overrides: Overrides, priors: Priors
) -> Solution:
    """Two of three ends if those agree, and else the soundest end alone, or the first among equals."""
    mains = {recording.terminal: recording for recording in reversed(recordings)}
    names = [name for name in line.terminal_names if name in mains]

    def using(kept: list[str]) -> Solution:
        return compare_hypotheses(line, [r for r in recordings if r.terminal in kept], overrides, priors)

    def drawbacks(name: str) -> tuple[bool, ...]:
        solution, prefault = alone[name], mains[name].prefault
        unloaded = prefault is None or not np.abs(prefault.phasors[CURRENTS]).all()
        return solution.fit.status == "no_fault", unloaded, not solution.fit.fits, not solution.prefault_sound

    alone = {name: using([name]) for name in names}
    if len(names) > 2:
        rest = {name: using([other for other in names if other != name]) for name in names}
        if len(fitting := [name for name, solution in rest.items() if solution.fit.fits]) == 1:
            return replace(rest[fitting[0]], unrelated=(alone[fitting[0]].fit,))
    chosen = min(names, key=drawbacks)
    return replace(alone[chosen], unrelated=tuple(alone[name].fit for name in names if name != chosen))
