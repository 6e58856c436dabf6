"""The hypothesis that a shot's records bear out best.

Each hypothesis H has a prior, and a likelihood L(x | H) along the line. They are compared by

    P(H | records) proportional to p(H) times the integral of L(x | H) over the line.

The likeliest names what is wrong with the data. The place comes from them all, as the sum of
p(H) L(x | H), so a doubt about the wiring widens the interval.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp, softmax

from locator.checks.direction import backward_ohm, is_behind
from locator.checks.prefault import PrefaultCheck
from locator.estimate.fitting import Fit, fit_hypothesis
from locator.estimate.hypotheses import ALTERNATIVES, AsRecorded, Miswiring
from locator.line import Line
from locator.notices import Notice
from locator.overrides import Overrides
from locator.posterior import Curve
from locator.priors import Priors
from locator.signals.recording import ShotRecording

# A mistake at a lightly loaded end barely shows beside the others' load, so near misses are looked into too.
ABOVE_SUSPICION = 0.6


@dataclass(frozen=True)
class Solution:
    fit: Fit
    probability: float = 1.0
    """That the fit's hypothesis is the right one, among those compared."""
    prefault_sound: bool = True
    set_aside: tuple[ShotRecording, ...] = ()
    """Records that disagree with another at their own terminal."""
    unrelated: tuple[Fit, ...] = ()
    """Other ends, each fitted alone, whose records can't be of the same fault."""
    partial: tuple[ShotRecording, ...] = ()
    """Records that lack channels, and whose others are used."""

    @property
    def is_rewired(self) -> bool:
        return isinstance(self.fit.hypothesis, Miswiring)

    @property
    def notices(self) -> list[Notice]:
        return list(self.fit.hypothesis.notices(self.fit.model, self.probability))


def compare_hypotheses(
    line: Line, recordings: list[ShotRecording], overrides: Overrides, priors: Priors
) -> Solution:
    check = PrefaultCheck.of(line, recordings)
    sound = check.is_sound
    plain = fit_hypothesis(line, recordings, next(AsRecorded.proposed(check, priors)), overrides, priors)
    unchecked = any(recording.trace.residual_only for recording in recordings)
    if unchecked or (check.misfit < ABOVE_SUSPICION and plain.fits and not _faces_backwards(plain)):
        return Solution(plain)
    proposed = (hypothesis for kind in ALTERNATIVES for hypothesis in kind.proposed(check, priors))
    fits = [fit_hypothesis(line, recordings, hypothesis, overrides, priors) for hypothesis in proposed]
    rewired = [fit for fit in fits if fit.fits and isinstance(fit.hypothesis, Miswiring)]
    # Currents that cancel exactly in the disturbance prove a correction that the prefault asked for.
    if (
        (cancelling := [fit for fit in rewired if fit.status != "located"])
        and check.has_every_end
        and not sound
    ):
        best = min(cancelling, key=lambda fit: fit.misfit - fit.hypothesis.log_prior)
        return Solution(best, 1 / len(cancelling), sound)
    # Only a correction that fits well, of something that did not, brings a fault onto the line.
    rivals = [plain, *fits] if plain.status == "located" else [] if sound and plain.fits else rewired
    located = [
        f for f in rivals if f.status == "located" and (f is plain or f.misfit < f.hypothesis.misfit_limit)
    ]
    return _likeliest(located, sound) if located else Solution(plain, prefault_sound=sound)


def _faces_backwards(fit: Fit) -> bool:
    """The fault seems to be behind a lone end, yet too little impedance shows for that to be so."""
    (end, *others), model = fit.model.ends.values(), fit.model
    backwards = backward_ohm(end) < -0.02 * abs(model.line_z1)
    return not others and fit.status != "no_fault" and backwards and not is_behind(model.line, end)


def _likeliest(fits: list[Fit], sound: bool) -> Solution:
    log_weights = np.array([fit.hypothesis.log_weight(fit.model) for fit in fits])
    chances = softmax(log_weights + [fit.posterior.log_evidence for fit in fits])
    best = fits[int(np.argmax(chances))]
    mixed = {
        key: Curve(
            distance, logsumexp([f.posterior.curves[key][1] for f in fits] + log_weights[:, None], axis=0)
        )
        for key, (distance, _) in best.posterior.curves.items()
    }
    hypothesis = best.hypothesis.refined(best.model, best.errors)
    return Solution(replace(best, hypothesis=hypothesis, likelihood=mixed), float(chances.max()), sound)
