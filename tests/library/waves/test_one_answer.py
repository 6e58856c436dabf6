import json

import numpy as np
import pytest

from locator.notices import Notice
from locator.result import Result
from tests.library.waves.helpers import PLAIN, by_waves, codes, holds, impedance_at
from tests.library.waves.simulation import Fault, line_of


@pytest.fixture(scope="module")
def records():
    return Fault(PLAIN, 37).records()


def test_sound_waves_lead(records):
    result = by_waves(records, impedance=impedance_at(38, 2))
    assert result.location.distance == pytest.approx(37, abs=0.05)
    assert result.location.high - result.location.low < 0.5
    assert not result.warnings


def test_a_disagreement_is_told_and_the_interval_holds_both(records):
    result = by_waves(records, impedance=impedance_at(48, 1))
    assert result.location.distance == pytest.approx(37, abs=0.05)
    assert holds(result.location, 48)
    (warning,) = result.warnings
    assert warning.code == "wave_disagrees"
    assert "37.0 km" in warning.message and "48.0 km" in warning.message


def test_an_unmeasured_line_has_a_wider_interval(records):
    timed, untimed = (by_waves(records, line_of(PLAIN, timed=timed)) for timed in (True, False))
    assert untimed.location.high - untimed.location.low > 2 * (timed.location.high - timed.location.low)
    assert any("travel time" in tip for tip in untimed.advice)


def test_the_likelihood_is_a_probability_that_peaks_at_the_answer(records):
    (curve,) = by_waves(records, impedance=impedance_at(38, 2)).likelihood
    assert np.trapezoid(curve.density, curve.distance) == pytest.approx(1, abs=0.03)
    assert curve.distance[np.argmax(curve.density)] == pytest.approx(37, abs=0.1)


def test_currents_that_balance_are_believed_over_the_waves(records):
    result = by_waves(records, impedance=Result("external"))
    assert result.status == "external"
    assert "wave_disagrees" in codes(result)


def test_a_reflecting_fault_is_believed_over_steady_currents(records):
    result = by_waves(records, impedance=Result("no_fault", warnings=(Notice("no_fault", "Steady."),)))
    assert (result.status, result.fault_type) == ("located", "AG")
    assert codes(result) == {"wave_disagrees", "wave_phases"}


def test_the_result_is_valid_json_and_keeps_only_the_samples_round_the_fronts(records):
    result = by_waves(records)
    text = json.dumps([result.to_dict(), result.evidence_to_dict()], allow_nan=False)
    assert len(text) < 100_000
    assert result.to_dict()["wave"]["version"] == 1
