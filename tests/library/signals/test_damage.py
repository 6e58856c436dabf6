"""Frozen and clipped samples are found and left out, and sound ones are never taken for them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import locator
from locator.damage import find_damage
from locator.records import select_circuit
from tests.library.synthetic import Recorder, altered, assert_found, codes, line_of, records_of, states

LINE = line_of()
STATES = states(LINE, 37)
RECORDS = records_of(STATES, lasts_cycles=5)
SEEDED = settings(max_examples=25, deadline=None, derandomize=True, database=None)


def frozen(record, rows, first, count):
    def change(samples):
        samples[rows, first : first + count] = samples[rows, first][:, None]
        return samples

    return altered(record, change)


@SEEDED
@given(per_cycle=st.sampled_from([8, 16, 32, 128, 384]), bits=st.integers(8, 16), lead=st.floats(3, 4))
def test_a_coarse_converter_and_an_open_pole_are_no_damage(per_cycle, bits, lead):
    def coarse(samples):
        quantum = np.abs(samples).max(axis=1, keepdims=True) / 2 ** (bits - 1)
        return np.round(samples / quantum) * quantum

    record = altered(Recorder(per_cycle=per_cycle, lead_cycles=lead, noise=0).fault(STATES["S"]), coarse)
    assert find_damage(select_circuit(record), 60) == []


@SEEDED
@given(
    rows=st.sampled_from([[0], [3], [0, 1, 2, 3, 4, 5]]),
    first=st.integers(100, 200),
    count=st.integers(12, 64),
)
def test_a_frozen_stretch_never_moves_the_place_out_of_its_interval(rows, first, count):
    result = locator.locate(LINE, RECORDS | {"S": [frozen(RECORDS["S"][0], rows, first, count)]})
    assert_found(result, 37, within=1.5)
    assert "frozen_channel" in codes(result)


@pytest.mark.parametrize("share", [0.3, 0.5, 0.8])
def test_clipped_currents_are_read_from_the_samples_that_are_left(share):
    def clip(samples):
        limit_a = share * np.abs(samples[3:]).max()
        return np.vstack([samples[:3], np.clip(samples[3:], -limit_a, limit_a)])

    result = locator.locate(LINE, RECORDS | {"S": [altered(RECORDS["S"][0], clip)]})
    assert_found(result, 37)
    assert codes(result) == {"clipped"}
