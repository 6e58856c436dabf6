"""The fit of all the records over the network, repeated while one discrepancy plainly stands out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from locator.grid.network import Network
from locator.grid_location.candidates import Candidate, Circumstances, Scored
from locator.grid_location.errors import Discrepancy
from locator.grid_location.fitting import Problem, fit_place
from locator.grid_location.observations import Observations, observe
from locator.grid_location.places import Sight
from locator.grid_location.recorded import Recorded
from locator.grid_location.screening import promising
from locator.line import Line

MOST_DISCREPANCIES = 3
PLAIN = 0.8
# Errors this many times their usual size are a poor fit, and then none at all.
POOR, HOPELESS = 2.0, 8.0


@dataclass(frozen=True, eq=False)
class Search:
    candidates: list[Candidate]
    """Likeliest first."""
    used: Sequence[Recorded]
    observed: Observations | None = None
    discrepancies: dict[Discrepancy, float] = field(default_factory=dict)
    """Those that are likelier than not, with their chances."""
    roughness: float = 1.0
    """How many times their usual size the errors seem."""
    is_guessed: bool = False
    """Whether the grid lists no sources, so that they had to be assumed."""

    @property
    def fits(self) -> bool:
        left_out = sum(each.kind == "record" for each in self.discrepancies)
        return bool(self.candidates) and self.roughness < HOPELESS and left_out < max(len(self.used), 2)

    @property
    def is_sound(self) -> bool:
        return self.fits and self.roughness < POOR and not self.discrepancies


def search(known: Circumstances, lines: Mapping[str, Line], recorded: Sequence[Recorded]) -> Search | None:
    """Some record must have voltages. None where one line's own analysis knows all that the grid does."""
    network = Network(known.grid, lines, [each.station for each in recorded], known.priors.sources)
    if len(lines) == 1 and not network.is_sourced:
        return None
    found: dict[Discrepancy, float] = {}
    # Sources that had to be assumed are all far from their size, and that is no news.
    assumed = {Discrepancy("source", name) for name in network.assumed}
    while True:
        observed = observe(network, recorded, known.priors)
        problem = Problem(
            Sight(network, [each.ends for each in observed.recorded]),
            observed,
            known.priors,
            {*assumed, *found},
        )
        candidates = _candidates(known, problem)
        if not candidates or not (fit := candidates[0].fit):
            return Search([], recorded, observed, found)
        chances, by_roughness = fit.chances()
        roughness = float(by_roughness @ np.array(known.priors.grid.roughness)[:, 1])
        gross = {
            each: p
            for each, p in chances.items()
            if each and not each.kind.startswith("rough") and each not in problem.allowed
        }
        likeliest = max(gross, key=gross.__getitem__, default=None)
        if likeliest is None or gross[likeliest] < 0.5:
            return Search(candidates, recorded, observed, found, roughness, bool(assumed))
        found[likeliest] = gross[likeliest]
        rest = [each for each in recorded if Discrepancy("record", each.name) != likeliest]
        can_go_on = len(found) <= MOST_DISCREPANCIES and any(
            each.recording.trace.has_voltages for each in rest
        )
        if gross[likeliest] < PLAIN or not can_go_on:
            return Search(candidates, recorded, observed, found, roughness, bool(assumed))
        recorded = rest


def _candidates(known: Circumstances, problem: Problem) -> list[Candidate]:
    scored = []
    for guess in promising(problem.sight, problem.observed):
        try:
            fit = fit_place(problem, guess).summed()
        except (np.linalg.LinAlgError, ValueError):
            # No record sees any current drawn there, so its equations are singular.
            continue
        scored.append(Scored(guess.place, fit.model.fault_type, fit.fractions, fit.log_likelihood, fit))
    pairs = zip(problem.observed.recorded, problem.observed.measurements, strict=True)
    return known.weigh(scored, {line: measured.as_end() for each, measured in pairs for line, _ in each.ends})
