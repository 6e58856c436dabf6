"""One phase already leaked to ground before it flashed over, as through a tree."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from locator.checks.prefault import PrefaultCheck
from locator.estimate.hypotheses.base import Hypothesis
from locator.estimate.model import PhasorModel
from locator.notices import Notice
from locator.priors import Priors
from locator.signals.fault_type import faulted_phases


@dataclass(frozen=True)
class Leak(Hypothesis):
    phase: int
    current_a: float

    @classmethod
    def proposed(cls, check: PrefaultCheck, priors: Priors) -> Iterator[Self]:
        """Where one phase loses far more real power on the way than the others."""
        if (inflow_s := check.unexplained_s) is not None:
            phase = int(np.argmax(inflow_s.real))
            if (leak_s := float(inflow_s.real[phase])) > 2 * np.abs(np.delete(inflow_s.real, phase)).max():
                yield cls(priors.mistakes.leak, phase, leak_s * check.line.phase_voltage_v)

    def added_to(self, model: PhasorModel) -> PhasorModel:
        phase = self.phase if self.phase in faulted_phases(model.fault_type) else None
        return replace(model, leak_phase=phase, leak_a=self.current_a)

    def notices(self, model: PhasorModel, probability: float) -> Iterator[Notice]:
        if model.leak_phase is not None:
            name = next(iter(model.ends.values())).recording.trace.phases[self.phase]
            cause = "as through a tree or a fouled insulator"
            yield Notice("leak", f"Phase {name} was already leaking before the flashover, {cause}.")
