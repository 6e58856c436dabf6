"""One hypothesis, fitted to one shot: was there a fault, is it on this line, and if so how likely is it?"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import expit

from locator.checks.capacitance import with_natural_capacitance
from locator.checks.direction import (
    THROUGH_BELOW,
    backward_ohm,
    inflow_a,
    is_behind,
    passes_through,
    through_misfit,
)
from locator.checks.suspects import find_suspect
from locator.estimate.error_budget import ErrorSource
from locator.estimate.hypotheses import Hypothesis, UnlistedShunt
from locator.estimate.hypotheses.base import GOOD_MISFIT
from locator.estimate.hypotheses.unlisted_shunt import with_prefault_shunt
from locator.estimate.impedance import impedance_evidence, log_evidence_beyond, networks_of
from locator.estimate.likelihood import FittedErrors, SectionFit
from locator.estimate.model import PhasorModel
from locator.estimate.network import Network
from locator.estimate.recorders import one_per_terminal
from locator.line import Line
from locator.line.sequence import Real
from locator.overrides import Overrides
from locator.posterior import LineLikelihood, Posterior
from locator.priors import ErrorKind, Priors
from locator.result import Status
from locator.signals.disturbance import is_fault
from locator.signals.fault_data import rename_phases
from locator.signals.fault_type import classify, type_at_terminal
from locator.signals.measurement import Measurement, measure
from locator.signals.recording import ShotRecording
from locator.signals.trace import CURRENTS, VOLTAGES

SURELY_BEYOND = 0.95
CLOCK_STEPS = 3


@dataclass(frozen=True, eq=False)
class Fit:
    status: Status
    hypothesis: Hypothesis
    model: PhasorModel
    weights: Real
    """Each row's weight in the fault window."""
    likelihood: LineLikelihood | None = None
    best: SectionFit | None = None
    beyond: str | None = None
    chance_beyond: float = 0.0
    misfit: float = 0.0
    """Chi2 for each residual."""

    @property
    def fits(self) -> bool:
        return self.misfit < GOOD_MISFIT

    @cached_property
    def posterior(self) -> Posterior:
        """By these phasors alone."""
        assert self.likelihood
        return Posterior(self.model.line, self.likelihood)

    @cached_property
    def errors(self) -> FittedErrors:
        assert self.best
        return self.best.fitted_errors()


def fit_hypothesis(
    line: Line, recordings: list[ShotRecording], hypothesis: Hypothesis, overrides: Overrides, priors: Priors
) -> Fit:
    measurements, weights = measure(line, hypothesis.corrected(recordings), overrides)
    ends = _aligned(one_per_terminal(measurements, priors.phasors), overrides)
    phases = recordings[0].trace.phases
    fault_type = (
        rename_phases(overrides.fault_type, phases) if overrides.fault_type else _fault_type(line, ends)
    )
    fixed, suspect = frozenset(overrides.alignment_deg), find_suspect(line, ends)
    model = hypothesis.added_to(PhasorModel(line, ends, priors, fault_type, fixed, suspect=suspect))
    if not isinstance(hypothesis, UnlistedShunt) and with_natural_capacitance(line):
        model = with_prefault_shunt(model, with_load=False)
    fit = Fit("no_fault", hypothesis, model, weights)
    if not any(
        e.recording.span.gradual or is_fault(e.prefault, e.fault, model.base_v) for e in ends.values()
    ):
        return fit
    return _off_the_line(fit) or _on_the_line(fit)


def _aligned(ends: dict[str, Measurement], overrides: Overrides) -> dict[str, Measurement]:
    """By the engineer's angle, or with no prefault roughly, as two buses' voltages are seldom far apart."""
    reference, *others = ends.values()
    for end in others:
        if (angle_deg := overrides.alignment_deg.get(end.terminal)) is not None:
            ends[end.terminal] = replace(end.turned(angle_deg - end.alignment_deg), aligned=True)
        elif not end.aligned:
            product = np.vdot(reference.fault[VOLTAGES], end.fault[VOLTAGES])
            ends[end.terminal] = end.turned(float(np.angle(product, deg=True)))
    return ends


def _has_differential(line: Line, ends: dict[str, Measurement]) -> bool:
    return len(ends) == len(line.terminals) > 1 and all(end.aligned for end in ends.values())


def _fault_type(line: Line, ends: dict[str, Measurement]) -> str:
    """From the current into the fault where that is known, and else from the end that it disturbed most."""
    if _has_differential(line, ends):
        inflow, share = inflow_a(line, ends)
        if share > 2 * THROUGH_BELOW:
            return classify(inflow, in_fault=True)
    line_ohm = sum(section.z1 for section in line.sections)
    nearest = max(
        ends.values(),
        key=lambda end: np.abs(end.change[VOLTAGES]).max() + np.abs(end.change[CURRENTS] * line_ohm).max(),
    )
    return type_at_terminal(nearest.prefault, nearest.fault, line_ohm)


def _off_the_line(fit: Fit) -> Fit | None:
    line, ends = fit.model.line, fit.model.ends
    if not _has_differential(line, ends):
        behind = [name for name, end in ends.items() if is_behind(line, end)]
        return replace(fit, status="external", beyond=behind[0]) if behind else None
    if not passes_through(line, ends):
        return None
    beyond = min(ends, key=lambda name: backward_ohm(ends[name]))
    return replace(fit, status="external", beyond=beyond, misfit=through_misfit(line, ends))


def _on_the_line(fit: Fit) -> Fit:
    model = fit.model
    found = impedance_evidence(networks := networks_of(model))
    for _ in range(0 if all(end.aligned for end in model.ends.values()) else CLOCK_STEPS):
        model = _realigned(model, found.best.fitted_errors())
        found = impedance_evidence(networks := networks_of(model))
    fit = replace(fit, status="located", model=model, **found._asdict())
    return _allowing_for_beyond(fit, networks)


def refit(fit: Fit) -> Fit:
    """A fault that is on the line, once its model has been changed."""
    return replace(fit, **impedance_evidence(networks_of(fit.model))._asdict())


def _realigned(model: PhasorModel, fitted: FittedErrors) -> PhasorModel:
    """With no prefault the fault's own phasors set the clocks, in steps, as the model is linearised."""
    errors = {name: fitted.errors.get(ErrorSource(ErrorKind.CLOCK, name), [0])[0] for name in model.ends}
    turns = {name: np.arctan(error * model.priors.instruments.clock_rad) for name, error in errors.items()}
    return replace(
        model, ends={name: end.turned(-np.degrees(turns[name])) for name, end in model.ends.items()}
    )


def _allowing_for_beyond(fit: Fit, networks: list[Network]) -> Fit:
    """The odds of a fault past an unrecorded end are the ratio of L's integrals, there and on the line."""
    line, posterior = fit.model.line, fit.posterior
    log_prior = np.log(fit.model.priors.fault.beyond_density)
    if fit.model.chance_far_open == 1:
        return fit
    for name in (name for name in fit.model.unrecorded if name in (line.root, *line.leaves)):
        if posterior.density_at(name) * line.total_length > 0.01 or not fit.fits:
            chance = float(expit(log_evidence_beyond(networks, name) + log_prior - posterior.log_evidence))
            if chance > fit.chance_beyond:
                fit = replace(fit, beyond=name, chance_beyond=chance)
    return replace(fit, status="external", misfit=0.0) if fit.chance_beyond > SURELY_BEYOND else fit
