from dataclasses import replace

import numpy as np
import pytest

import locator
from tests.library.synthetic import RECORDERS, assert_found, codes, line_of, records_of, section, states

LINE = line_of()
FIRST = states(LINE, 40)
# With R still open, the line is a feeder from S.
RADIAL = states(line_of([section("S", "R")], "S"), 40)["S"]


def long_record(name, steps):
    return replace(RECORDERS[name], cycles=50).record(
        [(-np.inf, FIRST[name][0]), (0.1, FIRST[name][1]), (4, None), *steps], name
    )


def test_trip_reclose_and_trip_again_are_two_shots_each_located():
    result = locator.locate(
        LINE, {"S": [long_record("S", [(30, RADIAL[1]), (34, None)])], "R": [long_record("R", [])]}
    )
    assert_found(result, 40)
    assert [(shot.number, shot.status, shot.fault_type) for shot in result.shots] == [
        (1, "located", "AG"),
        (2, "located", "AG"),
    ]
    assert result.shots[1].start_s == pytest.approx(0.5, abs=0.005)
    assert result.shots[1].location.distance == pytest.approx(40, abs=1.5)
    assert result.reclose == "failed"


def test_a_reclose_in_a_record_of_its_own_is_the_second_shot():
    again = replace(RECORDERS["S"], clock_s=1.5).record([(0, RADIAL[1]), (4, None)], "S")
    records = records_of(FIRST)
    result = locator.locate(LINE, records | {"S": [again, *records["S"]]})
    assert_found(result, 40)
    assert (len(result.shots), result.reclose, codes(result)) == (2, "failed", set())
    second = locator.locate(LINE, records | {"S": [again, *records["S"]]}, overrides={"shot": 2})
    assert list(second.data.ends) == ["S"]


def test_a_reclose_that_holds():
    result = locator.locate(LINE, {name: [long_record(name, [(30, FIRST[name][0])])] for name in "SR"})
    assert (len(result.shots), result.reclose) == (1, "held")


@pytest.mark.parametrize("resistance_ohm", [3, 80])
def test_an_evolving_fault_has_stages(resistance_ohm):
    one, two = states(LINE, 40, "AG", resistance_ohm), states(LINE, 40, "ABG")
    steps = {
        name: [(-np.inf, one[name][0]), (0, one[name][1]), (2.5, two[name][1]), (6, None)] for name in "SR"
    }
    result = locator.locate(LINE, {name: [RECORDERS[name].record(own, name)] for name, own in steps.items()})
    assert_found(result, 40)
    assert [stage.fault_type for stage in result.stages] == ["AG", "ABG"]
    assert result.stages[1].start_ms == pytest.approx(2500 / 60, abs=9)


def test_the_window_ends_when_the_first_end_opens():
    records = {
        name: [RECORDERS[name].fault(FIRST[name], name, lasts)] for name, lasts in (("S", 7), ("R", 3))
    }
    start_s, end_s = locator.locate(LINE, records).windows[0].fault_s
    assert 4.13 / 60 < start_s < end_s < 7.55 / 60


def test_the_engineers_window_rows_and_type_are_followed():
    records = records_of(FIRST)
    chosen = {"windows": {"R": {"fault_s": [0.075, 0.105], "prefault_s": [0.005, 0.035]}}}
    windows = locator.locate(LINE, records, overrides=chosen).windows[1]
    assert (windows.fault_s, windows.prefault_s) == (pytest.approx((0.075, 0.105)), (0.005, 0.035))
    data = locator.locate(LINE, records, overrides={"rows": [20, 22]}).data
    assert data.ends["S"].rows[data.weights > 0].tolist() == [20, 21, 22]
    wrong = locator.locate(LINE, records, overrides={"fault_type": "BC"})
    assert wrong.fault_type == "BC"
    assert "poor_fit" in codes(wrong)


def test_the_engineers_alignment_turns_the_far_end():
    records = records_of(FIRST)
    found = locator.locate(LINE, records).data.ends["R"]
    forced = locator.locate(
        LINE, records, overrides={"alignment_deg": {"R": found.alignment_deg + 10}}
    ).data.ends["R"]
    assert forced.alignment_deg == pytest.approx(found.alignment_deg + 10)
    assert np.angle(forced.prefault_voltages_v / found.prefault_voltages_v, deg=True) == pytest.approx(
        [-10] * 3
    )


@pytest.mark.parametrize(
    ("overrides", "place"),
    [
        ({"rows": [900, 901]}, "rows"),
        ({"shot": 3}, "shot"),
        ({"windows": {"S": {"fault_s": [5, 6]}}}, "windows"),
        ({"windows": {"S": {"prefault_s": [0, 0.001]}}}, "prefault_s"),
        ({"fault_type": "XY"}, "fault_type"),
    ],
)
def test_overrides_that_cannot_be_followed_are_refused_by_name(overrides, place):
    with pytest.raises(locator.InputError, match=place):
        locator.locate(LINE, records_of(FIRST), overrides=overrides)


@pytest.mark.parametrize(("second_km", "disagree"), [(40, False), (85, True)])
def test_a_reclose_onto_another_fault_gives_both_places_and_says_which_keeps_the_line_out(
    second_km, disagree
):
    again = states(line_of([section("S", "R")], "S"), second_km)["S"][1]
    result = locator.locate(
        LINE, {"S": [long_record("S", [(30, again), (34, None)])], "R": [long_record("R", [])]}
    )

    assert_found(result, 40)
    assert result.shots[1].location.distance == pytest.approx(second_km, abs=1.5)
    messages = [warning.message for warning in result.warnings if warning.code == "shots_disagree"]
    assert ["Shot 2's is the one that keeps the line out" in message for message in messages] == [
        True
    ] * disagree
