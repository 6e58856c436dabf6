"""Whatever a record holds, `locate` gives valid JSON, and no confident place that is wrong."""

import json

import numpy as np
import pytest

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


def assert_not_misled(results, located_at_least):
    """Refusing is allowed, but refusing everything would be no achievement."""
    places = {case: result.location for case, result in results.items() if result.location}
    assert {case: place for case, place in places.items() if not place.low <= 40 <= place.high} == {}
    assert len(places) >= located_at_least > 0, sorted(results.keys() - places.keys())


def test_refusing_every_case_does_not_pass():
    silent = altered(RECORDS["S"][0], np.zeros_like)
    with pytest.raises(AssertionError, match="silent"):
        assert_not_misled({"silent": outcome(LINE, {"S": [silent]})}, located_at_least=1)


@pytest.mark.parametrize("value", [0.0, np.nan, 500.0])
def test_dead_channels(value):
    def record_with_dead(channels):
        return altered(
            RECORDS["S"][0], lambda samples: np.where(np.isin(range(6), channels)[:, None], value, samples)
        )

    dead = [(0,), (1,), (3,), (4,), (0, 1, 2), (3, 4, 5), (0, 1, 2, 3, 4, 5)]
    results = {}
    for channels in dead:
        damaged = {"S": [record_with_dead(channels)]}
        results[channels, "alone"] = outcome(LINE, damaged)
        results[channels, "with a sound far end"] = outcome(LINE, RECORDS | damaged)
    assert_not_misled(results, located_at_least=len(dead))


@pytest.mark.slow
def test_a_fault_cut_off_anywhere_at_any_rate():
    alone, both_ends = {}, {}
    random = np.random.default_rng(0)
    for _ in range(40):
        lead_cycles, cycles, lasts_cycles = random.uniform((-3, 2, 0.3), (6, 9, 5)).round(2)
        per_cycle = int(random.choice([4, 8, 12, 16, 100, 700]))
        recorder = Recorder(per_cycle, lead_cycles=lead_cycles, cycles=cycles)
        record = recorder.fault(STATES["S"], "S", lasts_cycles)
        case = f"{lead_cycles=} {cycles=} {lasts_cycles=} {per_cycle=}"
        alone[case] = outcome(LINE, {"S": [record]})
        both_ends[case] = outcome(LINE, RECORDS | {"S": [record]})
    assert_not_misled(alone, located_at_least=18)
    assert_not_misled(both_ends, located_at_least=36)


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
    results = {"alone": outcome(LINE, {"S": [clipped]}), "both": outcome(LINE, RECORDS | {"S": [clipped]})}
    assert_not_misled(results, located_at_least=1)


def test_one_record_given_for_both_ends_is_not_taken_for_a_fault_in_the_middle():
    assert_not_misled({"twice": outcome(LINE, {"S": RECORDS["S"], "R": RECORDS["S"]})}, located_at_least=1)


@pytest.mark.slow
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
