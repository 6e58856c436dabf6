"""Whatever a record holds, `locate` gives valid JSON, and no confident place that is wrong."""

import json

import numpy as np
import pytest
from hypothesis import given, note, settings
from hypothesis import strategies as st

import locator
from locator.records import read_path
from tests.library.synthetic import Recorder, altered, line_of, records_of, states

LINE = line_of()
STATES = states(LINE, 40)
RECORDS = records_of(STATES)


def outcome(line, records):
    result = locator.locate(line, records)
    json.dumps([result.to_dict(), result.evidence_to_dict()], allow_nan=False)
    assert (result.status == "located") == (result.location is not None)
    assert result.status == "located" or result.warnings
    return result


def assert_not_misled(result):
    place = result.location
    assert place is None or place.low <= 40 <= place.high, (place, result.warnings)


@pytest.mark.parametrize("terminals", ["S", "SR"])
@pytest.mark.parametrize("value", [0.0, np.nan, 500.0])
@pytest.mark.parametrize("channels", [[0], [1], [3], [4], [0, 1, 2], [3, 4, 5], [0, 1, 2, 3, 4, 5]], ids=str)
def test_dead_channels(channels, value, terminals):
    def kill(samples):
        samples[channels] = value
        return samples

    records = RECORDS | {"S": [altered(RECORDS["S"][0], kill)]}
    assert_not_misled(outcome(LINE, {name: records[name] for name in terminals}))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.floats(-3, 6), st.floats(2, 9), st.floats(0.3, 5), st.sampled_from([4, 8, 12, 16, 100, 700]))
def test_a_fault_cut_off_anywhere_at_any_rate(lead_cycles, cycles, lasts_cycles, per_cycle):
    record = Recorder(per_cycle, lead_cycles=lead_cycles, cycles=cycles).fault(STATES["S"], "S", lasts_cycles)
    note(f"{lead_cycles=} {cycles=} {lasts_cycles=} {per_cycle=}")
    assert_not_misled(outcome(LINE, {"S": [record]}))
    assert_not_misled(outcome(LINE, RECORDS | {"S": [record]}))


@pytest.mark.parametrize("seed", range(4))
def test_noise_is_not_located(seed):
    noise = altered(
        RECORDS["S"][0], lambda samples: np.random.default_rng(seed).normal(0, 300, samples.shape)
    )
    assert outcome(LINE, {"S": [noise]}).status != "located"


def test_currents_clipped_by_the_recorder():
    def clip(samples):
        samples[3:] = np.clip(samples[3:], -2500, 2500)
        return samples

    clipped = altered(RECORDS["S"][0], clip)
    assert_not_misled(outcome(LINE, {"S": [clipped]}))
    assert_not_misled(outcome(LINE, RECORDS | {"S": [clipped]}))


def test_one_record_given_for_both_ends_is_not_taken_for_a_fault_in_the_middle():
    assert_not_misled(outcome(LINE, {"S": RECORDS["S"], "R": RECORDS["S"]}))


def test_real_records_of_other_lines(shared):
    paths = [
        path
        for path in sorted((shared / "records").rglob("*"))
        if path.suffix.lower() in (".cfg", ".cff", ".cev")
    ]
    records = [record for path in paths for record in read_path(path).records]
    assert len(records) > 20
    for record in records:
        outcome(line_of(frequency_hz=50 if record.frequency_hz == 50 else 60), {"S": [record]})
