"""A one-ended answer, narrowed by the little that is known of the far end."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from locator.checks.capacitance import charging_s
from locator.estimate.comparison import Solution
from locator.estimate.fitting import Fit, refit
from locator.estimate.model import PhasorModel
from locator.estimate.partial_end import LEAST_LOAD_A, PartialEnd, takes_partial_end
from locator.line import Impedance
from locator.notices import Notice
from locator.overrides import NegativeSequence, Overrides
from locator.signals.measurement import measure
from locator.signals.recording import ShotRecording
from locator.signals.trace import CURRENTS
from locator.signals.usability import is_breaker_open, is_partial


def with_far_end(solution: Solution, unusable: list[ShotRecording], overrides: Overrides) -> Solution:
    """An open breaker there, a record with some of its channels, or a typed |I2|: the first that fits."""
    fit = solution.fit
    if fit.status != "located" or len(fit.model.ends) > 1 or solution.unrelated:
        return solution
    opened = frozenset(r.terminal for r in unusable if is_breaker_open(r)) - set(fit.model.ends)
    if opened and not _carried_load(fit.model):
        radial = refit(replace(fit, model=replace(fit.model, seen_open=opened)))
        if radial.fits and radial.model.chance_far_open == 1:
            fit = replace(radial, beyond=None, chance_beyond=0.0)
    for recording, helped in _with_partial_ends(fit, unusable, overrides):
        model = helped.model
        (near,), used = model.ends.values(), (recording,) if recording else ()
        assert model.partial
        if model.partial.passes_on(near):
            return replace(
                solution, fit=replace(fit, status="external", beyond=model.partial.terminal), partial=used
            )
        if (narrowed := refit(helped)).fits:
            return replace(solution, fit=narrowed, partial=used)
    return replace(solution, fit=fit)


def far_end_notices(solution: Solution, overrides: Overrides) -> Iterator[Notice]:
    fit = solution.fit
    if fit.best and fit.best.network.state.far_open:
        message = (
            "The fault was fed from one end alone, the other being open, so there is no infeed to allow for."
        )
        yield Notice("radial", message, next(iter(fit.model.ends)))
    if fit.best and fit.best.network.state.inverter:
        (name,) = fit.model.unrecorded
        yield Notice("inverter", f"{name} fed the fault as inverters do, with no negative sequence.", name)
    for name in overrides.negative_sequence:
        if fit.status == "located" and (solution.partial or not fit.model.partial):
            message = (
                f"The negative-sequence current typed for {name} is left out. It must fit the other end's "
                "record of an unbalanced fault on a two-terminal line, and be all that is known of its end."
            )
            yield Notice("typed_current_unused", message, name)


def _carried_load(model: PhasorModel) -> bool:
    """If so, the far breaker was closed, and a record with no current there has lost its CTs."""
    (near,) = model.ends.values()
    charging_a = 1.5 * charging_s(model.line) * model.base_v
    return near.prefault is not None and bool(
        np.abs(near.prefault[CURRENTS]).min() > charging_a + LEAST_LOAD_A
    )


def _with_partial_ends(
    fit: Fit, unusable: list[ShotRecording], overrides: Overrides
) -> Iterator[tuple[ShotRecording | None, Fit]]:
    model = fit.model
    line, (near,) = model.line, model.ends.values()
    for recording in unusable:
        if is_partial(recording) and takes_partial_end(line, model.ends, recording.terminal):
            (ours, theirs), weights = measure(line, [near.recording, recording], overrides)
            if partial := PartialEnd.of(line, ours, theirs):
                helped = replace(model, ends={near.terminal: ours}, partial=partial)
                yield recording, replace(fit, model=helped, weights=weights)
    for name, typed in overrides.negative_sequence.items():
        if takes_partial_end(line, model.ends, name) and model.fault_type != "ABC":
            partial = PartialEnd.of_negative_sequence(name, typed.current_a)
            yield None, replace(fit, model=replace(_with_source(model, name, typed), partial=partial))


def _with_source(model: PhasorModel, name: str, typed: NegativeSequence) -> PhasorModel:
    """Z2 stands for Z1 too, as it does for all but generators close by."""
    if typed.source_ohm is None:
        return model
    usual, terminal, known_angle = (
        model.priors.sources,
        model.line.terminal(name),
        typed.source_angle_deg is not None,
    )
    ohm = typed.source_ohm * np.exp(
        1j * (np.radians(typed.source_angle_deg or 0) if known_angle else usual.angle_rad)
    )
    source = (terminal.source or Impedance()).model_copy(update={"r1": ohm.real, "x1": ohm.imag})
    terminals = tuple(
        t.model_copy(update={"source": source}) if t is terminal else t for t in model.line.terminals
    )
    angle_rad = usual.measured_size / 2 if known_angle else usual.angle_spread_rad
    sizes = replace(usual, listed_size=usual.measured_size, listed_angle_rad=angle_rad)
    line = model.line.model_copy(update={"terminals": terminals})
    return replace(model, line=line, priors=replace(model.priors, sources=sizes, learnt=None))
