"""Which findings to believe.

The other events, and an event's own records, say where its fault was, with some doubt. A finding is right if
it is near that place, and is set aside where a mistake explains it better: a tower some spans away, the
distance from the other end, or another fault's place. The least believable goes first, and the rest are
judged again without it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import log_softmax, logsumexp, softmax

from locator.learning.lesson import Claim
from locator.learning.pool import Pool
from locator.line import Line
from locator.line.sequence import Real

MISTAKES = ("wrong_tower", "wrong_end", "wrong_fault")


class Judged(NamedTuple):
    """`distance` is where the event's records put the fault, with all that the other events teach."""

    mistake: str | None
    distance: float
    sigma: float


def claim_variances(pool: Pool, claims: Sequence[Claim | None]) -> Real:
    return np.asarray(pool.stack.noises**2 + [claim.sigma**2 if claim else 0 for claim in claims])


def judge_claims(line: Line, pool: Pool, claims: Sequence[Claim | None]) -> dict[int, Judged]:
    """By the lesson's position."""
    own = {index: claim for index, claim in enumerate(claims) if claim and index not in pool.left_out}
    if not own:
        return {}
    prior, rows = pool.before_claims, pool.rows[list(own), -1]
    spread = rows[:, :-1] @ prior.covariances @ rows[:, :-1].T + np.diag(
        claim_variances(pool, claims)[list(own)]
    )
    misses = rows[:, -1] - prior.means @ rows[:, :-1].T

    def judged(believed: np.ndarray) -> tuple[Real, Real, Real]:
        logs, offsets, variances = _left_out_in_turn(prior.log_weights, spread, misses, believed)
        weights = np.exp(logs)
        mean = (weights * offsets).sum(axis=0)
        sigma = np.sqrt((weights * (variances + (offsets - mean) ** 2)).sum(axis=0))
        return _chances(line, pool, list(own.values()), logs, offsets, variances), mean, sigma

    # Each is first judged by itself, so that no gross mistake can sway the rest.
    believed = judged(np.zeros(len(own), bool))[0][0] > 0.01
    for _ in range(2 * len(own) + 1):
        chances, offsets, sigmas = judged(believed)
        wrongly = np.where(believed, 0.5 - chances[0], chances[0] - 0.5)
        if wrongly.max() <= 0:
            break
        believed[wrongly.argmax()] ^= True
    mistakes = [
        None if ok else MISTAKES[at] for ok, at in zip(believed, chances[1:].argmax(axis=0), strict=True)
    ]
    return {
        index: Judged(mistake, claim.distance + float(offset), float(sigma))
        for (index, claim), mistake, offset, sigma in zip(own.items(), mistakes, offsets, sigmas, strict=True)
    }


def _left_out_in_turn(
    log_weights: Real, spread: Real, misses: Real, believed: np.ndarray
) -> tuple[Real, Real, Real]:
    """For each choice of sizes and each claim, given the other believed ones: log weight, miss, variance."""
    block, across = spread[:, believed][:, :, believed], spread[:, :, believed]
    inverse = np.linalg.inv(block)
    pulls = (inverse @ misses[:, believed, None])[..., 0]
    logs = log_weights - ((pulls * misses[:, believed]).sum(axis=1) + np.linalg.slogdet(block)[1]) / 2
    offsets = misses - (across @ pulls[..., None])[..., 0]
    variances = np.einsum("cii->ci", spread) - (across @ inverse * across).sum(axis=-1)
    variances[:, believed] = 1 / np.einsum("cii->ci", inverse)
    offsets[:, believed] = pulls * variances[:, believed]
    return log_softmax(logs[:, None] - believed * _log_normal(offsets, variances), axis=0), offsets, variances


def _chances(line: Line, pool: Pool, claims: list[Claim], logs: Real, offsets: Real, variances: Real) -> Real:
    """Of each claim's being right, and then of each mistake."""
    usual = pool.priors.learning
    mirrored = np.array([np.inf if each.mirror is None else each.mirror - each.distance for each in claims])
    tower = (usual.wrong_tower_m / line.metres_per_unit) ** 2
    densities = [
        logsumexp(logs + _log_normal(offsets - shift, variances + wider), axis=0)
        for shift, wider in ((0, 0), (0, tower), (mirrored, 0))
    ]
    densities.append(np.full(len(claims), -np.log(line.total_length)))
    wrong = [getattr(usual, name) for name in MISTAKES]
    return np.asarray(softmax(np.log([1 - sum(wrong), *wrong])[:, None] + densities, axis=0))


def _log_normal(offsets: Real, variances: Real) -> Real:
    return np.asarray(-(offsets**2 / variances + np.log(2 * np.pi * variances)) / 2)
