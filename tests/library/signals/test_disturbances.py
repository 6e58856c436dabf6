"""What happened is named, and only a short circuit on the line gets a place."""

import json
from dataclasses import replace

import numpy as np
import pytest

import locator
from benchmarks.cases import families
from benchmarks.disturbances.judging import judge, made
from benchmarks.disturbances.scenes import KINDS, Truth
from locator.signals.event_records import read_event, read_trace
from locator.signals.recording import shots_recorded_in
from tests.library.synthetic import RECORDERS, Recorder, line_of, records_of, states

LINE = line_of()
STATES = states(LINE, 40)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 5])
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_stepped_in_time(kind, seed):
    line, records, truth = made(kind, seed)
    result = locator.locate(line, records)
    assert judge(line, truth, result) == "right", result.warnings
    stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert locator.Result.from_dict(stored).disturbance == result.disturbance


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        ("next_circuit", 22),
        ("next_circuit", 1028),
        ("from_next_circuit", 1000),
        ("from_next_circuit", 1005),
        ("tree", 17),
    ],
)
def test_scenes_that_once_misled(kind, seed):
    line, records, truth = made(kind, seed)
    assert judge(line, truth, locator.locate(line, records)) == "right"


def test_the_judge_can_fail():
    result = locator.locate(LINE, records_of(STATES))
    verdicts = [judge(LINE, truth, result) for truth in (Truth("located", 40), Truth("located", 60))]
    assert verdicts == ["right", "misled"]
    assert judge(LINE, Truth("inrush"), result) == "misled"
    assert judge(LINE, Truth("located", 40), locator.Result("no_fault")) == "misled"


def test_the_rough_cases_get_their_own_names(shared):
    kinds = {"energised": "energisation", "swing": "power_swing", "fuse": "vt_failure", "pole": "open_pole"}
    for case in families(shared / "rough")["no_fault"]:
        assert case.locate().disturbance.kind == kinds.get(case.truth["what"], "capacitor_switching")


@pytest.mark.parametrize("phase", range(3))
@pytest.mark.parametrize("order", [[0, 1, 2], [0, 2, 1]])
def test_a_blown_fuse_is_named_in_the_records_phases_whatever_the_rotation(phase, order):
    before = STATES["S"][0][[*order, *(3 + k for k in order)]]
    after = before * np.where(np.arange(6) == phase, 0.1, 1)
    result = locator.locate(LINE, {"S": [Recorder().record([(-np.inf, before), (0.2, after)])]})
    assert (result.status, result.disturbance.name) == (
        "no_fault",
        f"VT failure on phase {'ABC'[phase]} at S",
    )


@pytest.mark.parametrize("cycles", [3.0, 4.0, 4.3, 4.6, 5.0])
def test_a_record_that_ends_by_its_trigger_is_cut_off_and_never_no_fault(cycles):
    record = replace(Recorder(cycles=cycles).fault(STATES["S"]), trigger_s=4.2 / 60)
    result = locator.locate(LINE, {"S": [record]})
    assert (result.status, result.disturbance.kind) == ("undetermined", "cut_off")


def test_a_whole_record_of_steady_load_is_not_cut_off():
    record = replace(Recorder().record([(-np.inf, STATES["S"][0])]), trigger_s=4.2 / 60)
    result = locator.locate(LINE, {"S": [record]})
    assert (result.status, result.disturbance) == ("no_fault", None)


@pytest.mark.parametrize("swell", [1.2, 1.4, 1.7])
def test_a_swell_on_the_healthy_phases_makes_no_shot(swell):
    before, during = STATES["S"]
    state = (before, during * [1, swell, swell, 1, 1, 1])
    result = locator.locate(LINE, {"S": [Recorder(lead_cycles=10, cycles=24).fault(state)]})
    assert (len(result.shots), result.reclose) == (1, None)


def test_a_light_load_that_returns_after_a_fault_elsewhere_is_no_trip():
    before, during = states(LINE, 40, "ABC", load_deg=1)["S"]
    steps = [(-np.inf, before), (0.13, during)]
    for ending, tripped in ((before, False), (None, True)):
        record = Recorder(cycles=16).record([*steps, (4, ending)])
        (shot,) = shots_recorded_in("S", read_trace(record, 60, 230))
        assert shot.span.tripped == tripped


@pytest.mark.parametrize("per_cycle", [16, 32, 96])
@pytest.mark.parametrize("at_cycles", [0.0, 0.13, 0.2, 0.37])
def test_inception_is_timed_to_two_milliseconds_at_any_rate(per_cycle, at_cycles):
    before, during = STATES["S"]
    record = Recorder(per_cycle=per_cycle).record([(-np.inf, before), (at_cycles, during), (4, None)])
    (shot,) = shots_recorded_in("S", read_trace(record, 60, 230))
    assert shot.span.inception_s == pytest.approx((4 + at_cycles) / 60, abs=2e-3)


def test_an_end_that_missed_the_first_shot_is_paired_with_the_second():
    weak = states(LINE, 90, "BG", 150)["S"][1]
    records = {}
    for end, first in (("S", [(0.13, weak), (4, STATES["S"][0])]), ("R", [])):
        before, during = STATES[end]
        recorder = replace(RECORDERS[end], cycles=50, lead_cycles=4, clock_s=0)
        records[end] = [recorder.record([(-np.inf, before), *first, (30.13, during), (34, None)], end)]
    shots = read_event(LINE, records, {}, {}).shots
    assert [[recording.terminal for recording in shot] for shot in shots] == [["S"], ["S", "R"]]


@pytest.mark.parametrize("seed", range(8))
def test_the_rotation_of_a_line_that_is_closed_is_not_read_from_its_noise(seed):
    during = STATES["S"][1]
    record = Recorder().record([(-np.inf, 0 * during), (0.13, during), (4, None)], "x" * (seed + 1))
    assert read_event(LINE, {"S": [record]}, {}, {}).phases == "ABC"


def test_a_line_that_is_switched_out_under_load_is_named():
    steps = {end: [(-np.inf, STATES[end][0]), (0.2, None)] for end in "SR"}
    result = locator.locate(LINE, {end: [RECORDERS[end].record(steps[end], end)] for end in "SR"})
    assert (result.status, result.disturbance.kind) == ("no_fault", "line_opened")
