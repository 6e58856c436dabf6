"""One reading of a shot's records, under one explanation of their prefault."""

from dataclasses import dataclass, replace

import numpy as np

from locator.estimate import priors
from locator.estimate.capacitance import charging_s, with_natural_capacitance
from locator.estimate.direction import THROUGH_BELOW, backward_ohm, inflow_a, is_behind, through_misfit
from locator.estimate.evidence import Evidence, Suspect
from locator.estimate.ledger import Cause
from locator.estimate.posterior import Posterior, log_evidence_beyond, posterior
from locator.estimate.prefault import Explanation, PrefaultCheck
from locator.estimate.priors import Kind
from locator.estimate.recorders import one_per_terminal
from locator.estimate.residuals import current_residual_count
from locator.estimate.suspects import find_suspect
from locator.line import Line
from locator.line.sequence import Real
from locator.overrides import Overrides
from locator.result import Status
from locator.signals.disturbance import is_fault
from locator.signals.fault_data import rename_phases
from locator.signals.fault_type import classify_inflow, faulted_phases
from locator.signals.measurement import Measurement, measure
from locator.signals.recording import ShotRecording
from locator.signals.surveying import type_of_change
from locator.signals.trace import CURRENTS, VOLTAGES

# Sound records, from the field too, stay under about half of this.
GOOD_MISFIT = 1.0
# Records sent in for a line are mostly of its own faults, and the others are spread thinly beyond it.
BEYOND_PRIOR = 0.15
RATIO_DOUBT = 0.2


@dataclass(frozen=True, eq=False)
class Trial:
    status: Status
    explanation: Explanation
    evidence: Evidence
    weights: Real
    posterior: Posterior | None = None
    beyond: str | None = None
    chance_beyond: float = 0.0
    misfit: float = 0.0

    @property
    def fits(self) -> bool:
        return self.misfit < GOOD_MISFIT


def run_trial(
    line: Line,
    recordings: list[ShotRecording],
    overrides: Overrides,
    explanation: Explanation,
) -> Trial:
    if mend := explanation.mend:
        recordings = [s.rewired(mend.matrix) if s.terminal == mend.terminal else s for s in recordings]
    measurements, weights = measure(line, recordings, overrides)
    ends = one_per_terminal(measurements)
    ends = {name: _roughly_aligned(end, next(iter(ends.values()))) for name, end in ends.items()}
    for name, angle_deg in overrides.alignment_deg.items():
        if name in ends and name != next(iter(ends)):
            ends[name] = replace(ends[name].turned(angle_deg - ends[name].alignment_deg), aligned=True)
    evidence = _evidence(line, ends, overrides, explanation)
    trial = Trial("no_fault", explanation, evidence, weights)
    if not any(is_fault(end.prefault, end.fault, evidence.base_v) for end in ends.values()):
        return trial
    return _off_the_line(trial) or _on_the_line(trial)


def _roughly_aligned(end: Measurement, reference: Measurement) -> Measurement:
    """A start for the clock angle with no prefault: two buses' voltages are seldom far apart."""
    if end.aligned:
        return end
    return end.turned(float(np.angle(np.vdot(reference.fault[VOLTAGES], end.fault[VOLTAGES]), deg=True)))


def prefault_check(line: Line, recordings: list[ShotRecording]) -> PrefaultCheck | None:
    mains = {recording.terminal: recording for recording in reversed(recordings)}
    prefaults = {name: mains[name].prefault for name in line.terminal_names if name in mains}
    known = {name: reading.phasors for name, reading in prefaults.items() if reading}
    natural = with_natural_capacitance(line)
    deltas = {name for name, recording in mains.items() if recording.trace.circuit.delta}
    return PrefaultCheck(natural or line, known, deltas, shunt_unknown=natural is not None) if known else None


def _evidence(
    line: Line,
    ends: dict[str, Measurement],
    overrides: Overrides,
    explanation: Explanation,
) -> Evidence:
    phases = next(iter(ends.values())).recording.trace.phases
    fault_type = (
        rename_phases(overrides.fault_type, phases) if overrides.fault_type else _fault_type(line, ends)
    )
    mend = explanation.mend
    evidence = Evidence(
        line=line,
        ends=ends,
        fault_type=fault_type,
        fixed_clocks=frozenset(overrides.alignment_deg),
        leak_phase=explanation.leak_phase if explanation.leak_phase in faulted_phases(fault_type) else None,
        leak_a=explanation.leak_a,
        rescaled=Suspect(mend.terminal, mend.changed, RATIO_DOUBT)
        if mend and mend.code == "wrong_ratio"
        else None,
        indicators=overrides.indicators,
    )
    return _with_shunts(replace(evidence, suspect=find_suspect(evidence)), explanation)


def _fault_type(line: Line, ends: dict[str, Measurement]) -> str:
    line_ohm = sum(section.z1 for section in line.sections)
    nearest = max(
        ends.values(),
        key=lambda end: np.abs(end.change[VOLTAGES]).max() + np.abs(end.change[CURRENTS] * line_ohm).max(),
    )
    if len(ends) == len(line.terminals) > 1 and all(end.aligned for end in ends.values()):
        inflow, share = inflow_a(line, ends)
        if share > 2 * THROUGH_BELOW:
            return classify_inflow(inflow)
    return type_of_change(nearest.prefault, nearest.fault, line_ohm)


def _with_shunts(evidence: Evidence, explanation: Explanation) -> Evidence:
    """Capacitance where the line lists none, and whatever else the prefault shows to be drawing current."""
    natural = with_natural_capacitance(evidence.line)
    if natural is None and not explanation.shunt:
        return evidence
    line = natural or evidence.line
    prefaults = {name: end.prefault for name, end in evidence.ends.items() if end.prefault is not None}
    check = PrefaultCheck(line, prefaults, set(), shunt_unknown=False)
    if not check.closed:
        # Unlisted reactors may cancel any of it.
        return replace(evidence, line=line, shunt_doubt_s=0.25j * charging_s(line))
    inflow_s = check.inflow_s(prefaults)
    unlisted_s = complex(np.median(inflow_s.real) * explanation.shunt, np.median(inflow_s.imag))
    if (
        natural
        and not explanation.shunt
        and abs(unlisted_s.imag + charging_s(line) - charging_s(evidence.line)) < 0.05 * charging_s(line)
    ):
        # No charging current at all: the records were calculated on a line without it.
        return evidence
    doubt_s = 0.5 * complex(
        abs(unlisted_s.real) + 0.02 * abs(unlisted_s), abs(unlisted_s.imag) + 0.05 * abs(unlisted_s)
    )
    return replace(evidence, line=line, unlisted_shunt_s=unlisted_s, shunt_doubt_s=doubt_s)


def _off_the_line(trial: Trial) -> Trial | None:
    line, ends = trial.evidence.line, trial.evidence.ends
    if len(ends) == len(line.terminals) > 1 and all(end.aligned for end in ends.values()):
        if inflow_a(line, ends)[1] > THROUGH_BELOW:
            return None
        beyond = min(ends, key=lambda name: backward_ohm(ends[name]))
        return replace(trial, status="external", beyond=beyond, misfit=through_misfit(line, ends))
    behind = [name for name, end in ends.items() if is_behind(line, end)]
    return replace(trial, status="external", beyond=behind[0]) if behind else None


def _on_the_line(trial: Trial) -> Trial:
    evidence = trial.evidence
    found = posterior(evidence)
    for _ in range(0 if all(end.aligned for end in evidence.ends.values()) else 3):
        evidence = _realigned(evidence, found)
        found = posterior(evidence)
    trial = replace(trial, status="located", evidence=evidence, misfit=found.misfit)
    if evidence.unrecorded:
        trial = _allowing_for_beyond(trial, found)
    return replace(trial, posterior=found.weighted(trial.explanation.log_prior + _log_jacobian(trial)))


def _realigned(evidence: Evidence, found: Posterior) -> Evidence:
    """With no prefault the fault's own phasors set the clocks, in steps, as the model is linearised."""
    errors = found.best.at_best().errors
    turns = {name: errors.get(Cause(Kind.CLOCK, name), [0])[0] * priors.CLOCK_RAD for name in evidence.ends}
    return replace(
        evidence,
        ends={name: end.turned(-np.degrees(np.arctan(turns[name]))) for name, end in evidence.ends.items()},
    )


def _allowing_for_beyond(trial: Trial, found: Posterior) -> Trial:
    line = trial.evidence.line
    for name in trial.evidence.unrecorded:
        if name in (line.root, *line.leaves) and (
            found.density_at(name) * line.total_length > 0.01 or not trial.fits
        ):
            log_odds = log_evidence_beyond(trial.evidence, name) + np.log(BEYOND_PRIOR) - found.log_evidence
            chance = float(0.5 + 0.5 * np.tanh(log_odds / 2))
            if chance > trial.chance_beyond:
                trial = replace(trial, beyond=name, chance_beyond=chance)
    return replace(trial, status="external", misfit=0.0) if trial.chance_beyond > 0.95 else trial


def _log_jacobian(trial: Trial) -> float:
    """Scaling one end's currents down shrinks the residuals, which must not count as a better fit."""
    mend = trial.explanation.mend
    if mend is None:
        return 0.0
    return current_residual_count(trial.evidence) / 2 * float(np.log(np.abs(mend.scales[3:])).mean())
