"""The reading of a shot that its records bear out best."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from locator.estimate import priors
from locator.estimate.direction import backward_ohm, is_behind
from locator.estimate.ledger import Cause
from locator.estimate.prefault import Explanation
from locator.estimate.recorders import agrees
from locator.estimate.trial import RATIO_DOUBT, Trial, prefault_check, run_trial
from locator.line import Line
from locator.overrides import Overrides
from locator.signals.recording import ShotRecording
from locator.signals.trace import CURRENTS

# Two faults a tenth of the line apart give about this misfit, and sound records a quarter of it at worst.
HOPELESS_MISFIT = 2.0
# A mistake at a lightly loaded end barely shows beside the others' load, so near misses are looked into too.
ABOVE_SUSPICION = 0.6
# Something unlisted on the line can take up a lot, so it must then account for everything.
UNLISTED_MISFIT = 0.6
# One fault starts at one point on the wave, and at one frequency, whoever records it.
SAME_POINT_CYCLES, SAME_POINT_FILTERED_CYCLES, SAME_FREQUENCY_HZ = 0.2, 0.35, 0.04


@dataclass(frozen=True)
class Solution:
    trial: Trial
    certainty: float = 1.0
    """The probability that the trial's explanation is the right one, among those tried."""
    prefault_sound: bool = True
    set_aside: tuple[ShotRecording, ...] = ()
    """Records that disagree with another at their own terminal."""
    strangers: tuple[Trial, ...] = ()
    """Other ends, each read alone, whose records can't be of the same fault."""


def solve(line: Line, recordings: list[ShotRecording], overrides: Overrides) -> Solution:
    """`recordings` all have voltages and currents, and each terminal's best comes first."""
    solutions = []
    for chosen in _choices_of_recorder(line, recordings):
        solution = _explained(line, chosen, overrides)
        solutions.append(replace(solution, set_aside=tuple(s for s in recordings if s not in chosen)))
        if solution.trial.fits and not solution.trial.explanation.mend:
            break
    best = min(
        solutions, key=lambda s: (not s.trial.fits, s.trial.explanation.mend is not None, s.trial.misfit)
    )
    # What the engineer has chosen is answered as chosen, with a warning if it fits badly.
    if overrides.fault_type or overrides.alignment_deg or overrides.windows or overrides.rows:
        return best
    if len(best.trial.evidence.ends) > 1 and _is_hopeless(best):
        best = _apart(line, [s for s in recordings if s not in best.set_aside], overrides)
    # Miswired CTs can cancel by chance, so a verdict of external needs a sound prefault or sound voltages.
    doubted = best.trial.status == "located" or (best.trial.status == "external" and not best.prefault_sound)
    if doubted and not best.trial.misfit < HOPELESS_MISFIT:
        return replace(best, trial=replace(best.trial, status="undetermined"))
    return best


def _choices_of_recorder(line: Line, recordings: list[ShotRecording]) -> list[list[ShotRecording]]:
    """First each terminal's best record with those that agree with it, then each dissenter in their place."""
    mains = {recording.terminal: recording for recording in reversed(recordings)}
    dissenters = [
        s for s in recordings if s is not mains[s.terminal] and not agrees(line, mains[s.terminal], s)
    ]
    agreed = [recording for recording in recordings if recording not in dissenters]
    return [
        agreed,
        *(
            [s for s in recordings if s is dissenter or (s in agreed and s.terminal != dissenter.terminal)]
            for dissenter in dissenters
        ),
    ]


def _explained(line: Line, recordings: list[ShotRecording], overrides: Overrides) -> Solution:
    check = prefault_check(line, recordings)
    sound = check is None or check.is_sound
    plain = run_trial(line, recordings, overrides, check.as_recorded if check else Explanation())
    if check is None or (check.misfit < ABOVE_SUSPICION and plain.fits and not _faces_backwards(plain)):
        return Solution(plain)
    trials = [run_trial(line, recordings, overrides, e) for e in check.explanations()]
    # Currents that cancel exactly in the disturbance prove a mend that the prefault asked for.
    cancelling = [t for t in trials if t.status != "located" and t.fits and t.explanation.mend]
    if cancelling and check.closed and not sound:
        best = min(cancelling, key=lambda trial: trial.misfit - trial.explanation.log_prior)
        return Solution(best, 1 / len(cancelling), sound)
    located = [t for t in trials if t.status == "located" and _accounts_for_them(t)]
    if plain.status == "located":
        return _weighed([plain, *located], sound)
    # Only a mend that fits well, of something that did not, brings a fault onto the line.
    overturning = [t for t in located if t.fits and t.explanation.mend and not (sound and plain.fits)]
    return _weighed(overturning, sound) if overturning else Solution(plain, prefault_sound=sound)


def _accounts_for_them(trial: Trial) -> bool:
    """Being less bad than no explanation is not enough."""
    mend = trial.explanation.mend
    if mend and mend.sources in ((1, 2, 0, 4, 5, 3), (2, 0, 1, 5, 3, 4)):
        # Rolled phases leave no trace in the prefault, and look just like another fault on another phase.
        return trial.misfit < UNLISTED_MISFIT / 2
    return trial.misfit < (UNLISTED_MISFIT if trial.explanation.shunt else HOPELESS_MISFIT)


def _faces_backwards(trial: Trial) -> bool:
    """The fault seems to be behind a lone end, yet too little impedance shows for that to be so."""
    ends = trial.evidence.ends.values()
    limit_ohm = -0.02 * abs(trial.evidence.line_z1)
    return (
        len(ends) == 1
        and trial.status != "no_fault"
        and all(backward_ohm(end) < limit_ohm and not is_behind(trial.evidence.line, end) for end in ends)
    )


def _weighed(trials: list[Trial], sound: bool) -> Solution:
    """The likeliest trial, with the others' places mixed in by their probability."""
    posteriors = [trial.posterior for trial in trials if trial.posterior]
    chances = softmax([found.log_evidence for found in posteriors])
    index = int(np.argmax(chances))
    best = replace(
        trials[index], posterior=posteriors[index].mixed_with(posteriors[:index] + posteriors[index + 1 :])
    )
    return Solution(_with_fitted_ratio(best), float(chances[index]), sound)


def _with_fitted_ratio(trial: Trial) -> Trial:
    mend = trial.explanation.mend
    if not (mend and trial.evidence.rescaled and trial.posterior):
        return trial
    error = trial.posterior.best.at_best().errors[Cause(priors.Kind.RATIO)][0]
    ratio = mend.scales[mend.changed[0]] * (1 + RATIO_DOUBT * float(error))
    return replace(trial, explanation=replace(trial.explanation, mend=mend.with_ratio(ratio)))


def _is_hopeless(solution: Solution) -> bool:
    trial = solution.trial
    if trial.status != "located":
        return False
    if _look_unrelated(trial) and (trial.misfit > UNLISTED_MISFIT / 2 or trial.explanation.explains):
        return True
    if trial.fits:
        return False
    line, ends = trial.evidence.line, trial.evidence.ends
    # At a tap, current may truly flow out of a faulted line.
    contradicted = len(line.terminals) == 2 and any(is_behind(line, end) for end in ends.values())
    return contradicted or trial.misfit > HOPELESS_MISFIT


def _look_unrelated(trial: Trial) -> bool:
    recordings = [end.recording for end in trial.evidence.ends.values()]
    # A fault that creeps up has no one inception, and a filtered report's time axis may follow the frequency.
    sharp = all(recording.span.sharp for recording in recordings)
    filtered = any(recording.trace.record.filtered for recording in recordings)
    limit = SAME_POINT_FILTERED_CYCLES if filtered else SAME_POINT_CYCLES
    slipped = any(abs(end.slip_cycles) > limit for end in trial.evidence.ends.values())
    drifted = np.ptp([recording.frequency_hz for recording in recordings]) > SAME_FREQUENCY_HZ
    mend = trial.explanation.mend
    # Renaming one end's phases moves its point on the wave, and where only the voltages' names settle it,
    # freely.
    renamed = mend is not None and mend.sources[:3] != (0, 1, 2) and trial.evidence.fault_type == "ABC"
    return trial.evidence.has_prefault and (
        (sharp and slipped and not renamed) or (drifted and slipped and not filtered)
    )


def _apart(line: Line, recordings: list[ShotRecording], overrides: Overrides) -> Solution:
    """Two of three ends if those agree, and else the soundest end alone, or the first among equals."""
    names = list(dict.fromkeys(recording.terminal for recording in recordings))

    def using(kept: list[str]) -> Solution:
        return _explained(line, [s for s in recordings if s.terminal in kept], overrides)

    alone = {name: using([name]) for name in names}
    if len(names) > 2:
        rest = {name: using([other for other in names if other != name]) for name in names}
        if len(fitting := [name for name, solution in rest.items() if solution.trial.fits]) == 1:
            return replace(rest[fitting[0]], strangers=(alone[fitting[0]].trial,))
    chosen = min(
        names, key=lambda name: _distrust(alone[name], next(s for s in recordings if s.terminal == name))
    )
    return replace(alone[chosen], strangers=tuple(alone[name].trial for name in names if name != chosen))


def _distrust(solution: Solution, recording: ShotRecording) -> tuple[bool, ...]:
    unloaded = recording.prefault is None or not np.abs(recording.prefault.phasors[CURRENTS]).all()
    return solution.trial.status == "no_fault", unloaded, not solution.trial.fits, not solution.prefault_sound
