"""When not to answer."""

from dataclasses import replace

import numpy as np
import pytest

import locator
from tests.library.synthetic import (
    RECORDERS,
    Recorder,
    altered,
    assert_found,
    codes,
    line_of,
    records_of,
    scaled,
    section,
    states,
)

LINE = line_of()


def beyond_r(distance, fault_type="AG"):
    """A fault on the next line, with R's phasors carried from S along the sound one."""
    longer = line_of([section("S", "J"), section("J", "R", 80)])
    at_s = states(longer, distance, fault_type, on=("J", "R"))["S"]
    transfer = locator.line.transfer_matrix(LINE.sections[0])
    return {"S": at_s, "R": tuple(np.repeat([1, -1], 3) * (transfer @ phasors) for phasors in at_s)}


@pytest.mark.parametrize("fault_type", ["AG", "BC", "ABC"])
def test_a_fault_past_the_far_end_is_external_with_its_direction(fault_type):
    records = records_of(beyond_r(101, fault_type))
    for given in (records, {"R": records["R"]}):
        result = locator.locate(LINE, given)
        assert (result.status, result.beyond, result.location, result.fault_type) == (
            "external",
            "R",
            None,
            fault_type,
        )


def test_one_end_knows_a_distant_fault_for_external_and_doubts_a_near_one():
    assert locator.locate(LINE, {"S": records_of(beyond_r(170, "BC"))["S"]}).status == "external"
    near = locator.locate(LINE, {"S": records_of(beyond_r(101))["S"]})
    assert "may_be_beyond" in codes(near)
    assert near.location.high == 100


@pytest.mark.parametrize("factors", [(-1, -1, -1), (-1, 1, 1), (1.6, 1.6, 1.6)])
def test_a_miswired_ct_does_not_bring_an_external_fault_onto_the_line(factors):
    records = records_of(beyond_r(110))
    result = locator.locate(LINE, records | {"R": [scaled(records["R"][0], 1, 1, 1, *factors)]})
    assert (result.status, result.beyond) == ("external", "R")
    assert codes(result) & {"reversed_ct", "wrong_ratio"}


def test_load_being_switched_is_no_fault():
    light, heavy = states(LINE, 50, load_deg=5), states(LINE, 50, load_deg=16)
    records = {
        name: [RECORDERS[name].record([(-np.inf, light[name][0]), (0, heavy[name][0])], name)]
        for name in "SR"
    }
    for given in (records, {"S": records["S"]}):
        result = locator.locate(LINE, given)
        assert (result.status, result.fault_type, result.location) == ("no_fault", None, None)


@pytest.mark.parametrize("steps", [[], [(0, None)]], ids=["steady", "breaker opens"])
def test_load_alone_is_no_fault(steps):
    loaded = states(LINE, 50)["S"][0]
    assert locator.locate(LINE, {"S": [Recorder().record([(-np.inf, loaded), *steps])]}).status == "no_fault"


def test_energising_a_sound_line_is_no_fault():
    live = states(LINE, 50, load_deg=0)["S"][0]
    assert locator.locate(LINE, {"S": [Recorder().record([(0, live)])]}).status == "no_fault"


OTHER_FAULTS = {
    "elsewhere": {"distance": 75},
    "another phase elsewhere": {"distance": 75, "fault_type": "BG"},
    "another type": {"distance": 30, "fault_type": "BC"},
    "another resistance": {"distance": 30, "resistance_ohm": 40},
    "another day": {"distance": 55, "load_deg": -6},
}


@pytest.mark.parametrize("other", OTHER_FAULTS)
def test_records_of_different_faults_are_not_combined(other):
    first, second = records_of(states(LINE, 30))["S"], records_of(states(LINE, **OTHER_FAULTS[other]))["R"]
    result = locator.locate(LINE, {"S": first, "R": second})
    assert "different_faults" in codes(result)
    assert_found(result, 30, within=2)
    assert locator.same_fault(LINE, ("S", first[0]), ("R", second[0])) is False


def test_wrong_line_constants_give_an_interval_that_allows_for_either_end():
    halved = line_of([section("S", "R", r1=2.5, x1=21, r0=14, x0=65)])
    result = locator.locate(halved, records_of(states(LINE, 42)))
    assert codes(result) & {"different_faults", "poor_fit"}
    assert result.location.low < 42 < result.location.high


def test_the_same_fault_is_known_in_either_order_and_when_miswired():
    records = records_of(states(LINE, 30))
    assert locator.same_fault(LINE, ("R", records["R"][0]), ("S", records["S"][0])) is True
    assert (
        locator.same_fault(LINE, ("S", records["S"][0]), ("R", scaled(records["R"][0], 1, 1, 1, -1, 1, 1)))
        is True
    )


def test_voltages_alone_give_the_type_and_no_distance():
    record = altered(
        records_of(states(LINE, 30, "CAG"))["S"][0], lambda samples: samples[:3], ("VA", "VB", "VC")
    )
    result = locator.locate(LINE, {"S": [record]})
    assert (result.status, result.fault_type, result.location) == ("undetermined", "CAG", None)
    assert "incomplete_record" in codes(result)


def test_a_record_too_short_for_phasors_is_named():
    record = replace(RECORDERS["S"], cycles=1).fault(states(LINE, 30)["S"], "stub")
    result = locator.locate(LINE, {"S": [record]})
    assert result.status == "undetermined"
    assert any("stub: is shorter than two cycles" in warning.message for warning in result.warnings)


def test_no_records_and_an_unknown_terminal():
    assert locator.locate(LINE, {}).status == "undetermined"
    with pytest.raises(locator.InputError, match="no terminal 'Q'"):
        locator.locate(LINE, {"Q": []})


def test_a_reversed_ct_set_does_not_put_a_fault_fed_equally_from_both_ends_off_the_line():
    """The two infeeds then cancel, exactly as the current of a fault on the far bus would."""
    line = line_of(extras={"R": {"source": {"r1": 6.6, "x1": 59, "r0": 6.6, "x0": 59}}})
    records = records_of(states(line, 96, "AB", load_deg=4))
    result = locator.locate(LINE, records | {"R": [scaled(records["R"][0], 1, 1, 1, -1, -1, -1)]})
    assert_found(result, 96)
    assert codes(result) == {"reversed_ct"}


def test_two_mistakes_that_cancel_the_fault_current_by_chance_give_no_verdict():
    records = records_of(states(LINE, 37, "BG"))
    result = locator.locate(LINE, records | {"R": [scaled(records["R"][0], 1, 1, 1, 2, -2, 2)]})
    assert result.status == "undetermined"
    assert codes(result) == {"no_fit", "prefault_mismatch"}
