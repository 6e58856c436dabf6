"""The one join and the one summary, against the closed forms for normal distributions."""

import numpy as np
import pytest
from scipy.stats import norm

from locator.line import Point
from locator.posterior import flat, join, mixture, normal
from tests.library.waves.simulation import Stretch, line_of

LINE = line_of([Stretch("S", "R", 100)])
CUT = line_of([Stretch("S", "J", 41), Stretch("J", "R", 59)])
TEE = line_of([Stretch("S", "J", 50), Stretch("J", "R", 40), Stretch("J", "T", 25)], "SRT")


def at(km, sigma, line=LINE):
    return normal(line, line.points_at(km)[0], sigma)


@pytest.mark.parametrize("line", [LINE, CUT])
def test_two_normals_join_by_their_precisions(line):
    (place,) = join(line, [at(40, 2, line), at(43, 1, line)]).places()
    mean, sigma = (40 / 4 + 43) / (1 / 4 + 1), (1 / 4 + 1) ** -0.5
    assert (place.low, place.distance, place.high) == pytest.approx(
        norm.ppf([0.025, 0.5, 0.975], mean, sigma), abs=0.01
    )
    assert place.probability is None


def test_the_interval_spans_two_peaks_and_the_answer_is_the_likelier():
    best, other = join(LINE, [mixture(LINE, [(0.7, at(20, 0.5)), (0.3, at(70, 0.1))])]).places()
    assert (best.distance, other.distance) == pytest.approx((20, 70), abs=0.01)
    assert (best.probability, other.probability) == pytest.approx((0.7, 0.3), abs=0.015)
    assert best.high == pytest.approx(norm.ppf(1 - 0.025 / 0.3, 70, 0.1), abs=0.01)
    assert other.high - other.low < 0.5


def test_a_heavy_tail_gives_way_to_sharper_evidence_but_a_normal_tail_does_not():
    tailed = mixture(LINE, [(0.98, at(40, 1)), (0.02, flat(LINE))])
    assert join(LINE, [tailed, at(60, 0.5)]).places()[0].distance == pytest.approx(60, abs=0.01)
    assert join(LINE, [at(52, 1), at(55, 0.5)]).places()[0].distance == pytest.approx(54.4, abs=0.01)


def test_a_peak_beside_a_tap_spills_down_both_branches():
    curves = join(TEE, [normal(TEE, Point(("S", "J"), 49), 2)]).densities
    shares = [np.trapezoid(curve.density, curve.distance) for curve in curves]
    past = norm.sf(0.5)
    assert shares == pytest.approx(np.array([1 - past, past, past]) / (1 + past), abs=0.002)
