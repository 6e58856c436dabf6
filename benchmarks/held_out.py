"""How the interval holds on a real fault that its error sizes were not fitted to.

`python -m benchmarks.held_out CASES ROUGH` takes a grid of classes of line, each a set of factors on the
errors of the constants. It fits their probabilities to known faults, leaves out each real one in turn, and
locates that one with the rest's. The classes in `locator.priors` are a rounding of the same fit to all.
"""

import argparse
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax

from benchmarks.cases import Case, families
from locator.analysis import analyse
from locator.estimate.impedance import networks_of
from locator.estimate.likelihood import GRID, fit_section
from locator.line.sequence import Real
from locator.priors import DEFAULT_PRIORS, ErrorKind, ErrorScale
from locator.priors.mixture import LINE_CLASSES

KINDS = (ErrorKind.Z1, ErrorKind.Z0, ErrorKind.LOCAL_Z0, ErrorKind.UNIFORMITY, ErrorKind.TRANSPOSITION)
CLASSES = tuple(
    ErrorScale(1.0, tuple(zip(KINDS, (*whole, *local), strict=True)))
    for whole in ((1, 1), (2, 1.7), (3.5, 3))
    for local in product((0.4, 1.2, 3), (0.35, 0.9, 1.8), (1, 3))
)
# Each group's weight in the fit. The first holds the real faults.
GROUPS = {
    ("classic", "impedance", "hard"): 0.4,
    ("relay_test_on_line",): 0.2,
    ("two_end",): 0.2,
    ("arcing", "inverter", "reclose"): 0.2,
}
# Mostly the density at the true place is fitted. This share goes to the records' own probability.
EVIDENCE_SHARE = 0.3


def likelihoods(case: Case) -> Real:
    """(classes, places)"""
    _, solution = analyse(case.line(), case.read(case.description["records"]), None, None, DEFAULT_PRIORS)
    assert solution
    others = (group for group in DEFAULT_PRIORS.mixture if group is not LINE_CLASSES)
    model = replace(solution.fit.model, priors=replace(DEFAULT_PRIORS, mixture=(CLASSES, *others)))
    states = [
        fit_section(network, model.line.sections[0]).log_joint.reshape(len(CLASSES), -1, len(GRID))
        + network.state.log_prior
        for network in networks_of(model)
    ]
    values = logsumexp(np.concatenate(states, axis=1), axis=1)
    return np.asarray(np.exp(values - values.max()))


def fitted_probabilities(at_truth: Real, evidence: Real, weights: Real) -> Real:
    def cost(logits: Real) -> float:
        chances = softmax(logits)
        scores = np.log(at_truth @ chances) - (1 - EVIDENCE_SHARE) * np.log(evidence @ chances)
        return float(2e-4 * logits @ logits - weights @ scores)

    return np.asarray(softmax(minimize(cost, np.zeros(len(CLASSES)), method="L-BFGS-B").x))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("roots", type=Path, nargs=2)
    found = {name: own for root in parser.parse_args().roots for name, own in families(root).items()}
    groups = [[case for name in names for case in found[name]] for names in GROUPS]
    groups[0] = [case for case in groups[0] if "simulated" not in case.folder.name]
    cases = [case for group in groups for case in group]
    weights = np.concatenate(
        [np.full(len(g), w / len(g)) for g, w in zip(groups, GROUPS.values(), strict=True)]
    )
    curves = np.array([likelihoods(case) for case in cases])
    truths = [case.truth["distance"] / case.line().total_length for case in cases]
    at_truth = np.array(
        [[np.interp(at, GRID, row) for row in own] for at, own in zip(truths, curves, strict=True)]
    )
    for index, case in enumerate(groups[0]):
        chances = fitted_probabilities(
            at_truth, curves.mean(axis=2), weights * (np.arange(len(cases)) != index)
        )
        density = chances @ curves[index]
        below = (np.cumsum(density) - density / 2) / density.sum()
        low, middle, high = 100 * (np.interp([0.025, 0.5, 0.975], below, GRID) - truths[index])
        verdict = "held" if low <= 0 <= high else "missed"
        print(f"{case.folder.name}: {middle:+.2f}% of the line, from {low:+.2f} to {high:+.2f}, {verdict}")


if __name__ == "__main__":
    main()
