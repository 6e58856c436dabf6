"""Something that the line's data lack draws a balanced current from it: a reactor or a tapped load."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from locator.checks.capacitance import charging_s
from locator.checks.prefault import PrefaultCheck
from locator.estimate.hypotheses.base import CLOSE_MISFIT, Hypothesis
from locator.estimate.model import PhasorModel
from locator.priors import Priors

# A tap that takes more is a terminal. So large a difference means records of different days.
LARGEST_TAP_A = 250.0


@dataclass(frozen=True)
class UnlistedShunt(Hypothesis):
    earthed: bool = False
    """A tap's transformer has an earthed star point, so it feeds a ground fault in zero sequence."""

    @classmethod
    def proposed(cls, check: PrefaultCheck, priors: Priors) -> Iterator[Self]:
        if (inflow_s := check.unexplained_s) is None:
            return
        mean_s, odds = inflow_s.mean(), priors.mistakes
        balanced = np.abs(inflow_s - mean_s).max() < 0.4 * abs(mean_s)
        if balanced and abs(mean_s.real) * check.line.phase_voltage_v < LARGEST_TAP_A:
            if abs(mean_s.imag) > 3 * abs(mean_s.real):
                yield cls(odds.unlisted_reactor)
            else:
                log_prior = odds.unlisted_load if mean_s.real > 0 else odds.unlisted_generator
                yield from (cls(log_prior - np.log(2), earthed) for earthed in (False, True))

    @property
    def misfit_limit(self) -> float:
        """It can take up a lot, so it must then account for everything."""
        return 2 * CLOSE_MISFIT

    def added_to(self, model: PhasorModel) -> PhasorModel:
        model = with_prefault_shunt(model, with_load=True)
        return replace(
            model, earthing_s=self.earthed * model.priors.line.earthed_tap * abs(model.unlisted_shunt_s)
        )


def with_prefault_shunt(model: PhasorModel, *, with_load: bool) -> PhasorModel:
    """With capacitance where the line lists none, and with the admittance that the prefault still shows."""
    prefaults = {name: end.prefault for name, end in model.ends.items() if end.prefault is not None}
    check, sizes = PrefaultCheck(model.line, prefaults), model.priors.line
    line, added_s = check.line, charging_s(check.line) - charging_s(model.line)
    if not check.has_every_end:
        return replace(model, line=line, shunt_spread_s=1j * sizes.unlisted_reactor * charging_s(line))
    unlisted_s = complex(np.median(check.inflow_s.real) * with_load, np.median(check.inflow_s.imag))
    if not with_load and abs(unlisted_s.imag + added_s) < 0.05 * charging_s(line):
        # No charging current at all: the records were calculated on a line without it.
        return model
    size_s = abs(unlisted_s)
    spread_s = complex(abs(unlisted_s.real) + 0.02 * size_s, abs(unlisted_s.imag) + 0.05 * size_s)
    return replace(
        model, line=line, unlisted_shunt_s=unlisted_s, shunt_spread_s=sizes.shunt_position * spread_s
    )
