import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.library.waves.helpers import PLAIN, by_waves, codes, impedance_at, method
from tests.library.waves.simulation import Fault, Stretch, line_of, record_of

IMPEDANCE = impedance_at(40, 3)
NOISE = np.random.default_rng(0).normal(0, 1, (3, 50_000))
LOAD = 500 * np.cos(100 * np.pi * np.arange(50_000) / 1e6 - np.c_[[0, 2.094, 4.189]])


def stands(result):
    return replace(result, methods=(), warnings=(), wave=None, wave_evidence=None) == IMPEDANCE


@pytest.mark.parametrize(
    "values",
    [NOISE, LOAD, (LOAD + NOISE).round(), 0 * NOISE, np.nan * NOISE, NOISE[:, :5], NOISE + 900 * (NOISE > 4)],
    ids=["noise", "clean load", "load", "zeros", "missing", "short", "spikes"],
)
def test_a_record_with_no_front_gives_a_reason(values):
    result = by_waves({"S": [record_of(values, 1e6)]}, impedance=IMPEDANCE)
    assert stands(result)
    assert codes(result) <= {"wave_no_front", "wave_no_channels"}
    assert "S.cfg" in method(result, "wave_one_end").reason


def test_an_ordinary_rate_gives_a_reason_and_no_warning():
    result = by_waves({"S": [record_of(LOAD, 30e3)]}, impedance=IMPEDANCE)
    assert stands(result) and not result.warnings
    assert "At 30 kHz the scatter would be 2 km" in method(result, "wave_two_end").reason


def test_a_rate_too_slow_for_a_short_line_gives_a_reason():
    result = by_waves({"S": [record_of(NOISE, 1e6)]}, line_of([Stretch("S", "R", 1.5)]))
    assert codes(result) == {"wave_rate_too_slow"}


def test_clocks_that_cannot_be_reconciled_give_a_reason():
    step = NOISE + np.c_[[200, -100, -100]] * (np.arange(50_000) > 9000)
    early = record_of(step, 1e6)
    late = replace(early, name="R.cfg", start_ns=early.start_ns + 4_200_000)
    result = by_waves({"S": [early], "R": [late]}, impedance=IMPEDANCE)
    assert stands(result)
    (warning,) = result.warnings
    assert warning.code == "wave_clocks_differ" and "4.2 ms apart" in warning.message


def test_missing_samples_are_not_fronts():
    records = Fault(PLAIN, 58).records()
    records["S"][0].analog[0].values[100:130] = np.nan
    assert by_waves(records).location.distance == pytest.approx(58, abs=0.1)


def test_a_record_that_starts_at_a_slower_rate():
    records = Fault(PLAIN, 58).records()
    (fast,) = records["S"]
    values = np.array([np.r_[np.full(20, channel.values[0]), channel.values] for channel in fast.analog])
    time = np.r_[np.arange(20) * 1e-3, 0.02 + fast.time]
    mixed = replace(record_of(values, 1e6), time=time, trigger_s=0.0205, start_ns=fast.start_ns - 20_000_000)
    assert method(by_waves(records | {"S": [mixed]}), "wave_two_end").distance == pytest.approx(58, abs=0.1)


@pytest.fixture(scope="module")
def values():
    return {
        name: np.array([each.values for each in own[0].analog])
        for name, own in Fault(PLAIN, 58).records().items()
    }


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    start=st.integers(0, 700),
    length=st.integers(2, 1500),
    clip=st.sampled_from([1.0, 320.0, 1e9]),
    dead=st.sets(st.integers(0, 2)),
    pick=st.none() | st.floats(0, 1),
    both=st.booleans(),
)
def test_cut_clipped_and_dead_records_still_give_a_valid_result(
    values, start, length, clip, dead, pick, both
):
    cut = np.clip(values["S"][:, start : start + length], -clip, clip)
    cut[list(dead)] = 0
    records = {"S": [record_of(cut, 1e6)]} | ({"R": [record_of(values["R"], 1e6, "R")]} if both else {})
    picks = {} if pick is None else {"S": [pick * (cut.shape[1] - 1) * 0.999e-6]}
    result = by_waves(records, impedance=IMPEDANCE, **picks)
    json.dumps([result.to_dict(), result.evidence_to_dict()], allow_nan=False)
    assert 0 <= result.location.low <= result.location.distance <= result.location.high <= 100
