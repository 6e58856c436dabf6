import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import locator
from locator.line import Point
from locator.studies import solve_fault
from tests.library.synthetic import (
    FAULT_TYPES,
    RECORDERS,
    Recorder,
    altered,
    assert_found,
    codes,
    line_of,
    records_of,
    reordered,
    section,
    states,
    with_sources,
)

LINE = line_of()
TAPPED = line_of([section("S", "Tap", 60), section("Tap", "R", 50), section("Tap", "T", 40)], "SRT")
quick = settings(max_examples=20, deadline=None, derandomize=True)


def width(result):
    return result.location.high - result.location.low


@quick
@given(st.floats(1, 99), st.sampled_from(FAULT_TYPES), st.floats(0.2, 40), st.floats(-20, 20))
def test_two_ends_give_the_place_and_type_of_any_fault(distance, fault_type, resistance_ohm, load_deg):
    result = locator.locate(
        LINE, records_of(states(LINE, distance, fault_type, resistance_ohm, load_deg=load_deg))
    )
    assert_found(result, distance)
    assert result.fault_type == fault_type
    assert codes(result) == set()


@quick
@given(st.floats(1, 97), st.sampled_from(FAULT_TYPES), st.floats(0.2, 30), st.floats(-20, 20))
def test_one_end_gives_an_interval_that_holds_the_fault(distance, fault_type, resistance_ohm, load_deg):
    records = records_of(states(LINE, distance, fault_type, resistance_ohm, load_deg=load_deg))
    result = locator.locate(LINE, {"S": records["S"]})
    assert_found(result, distance, within=12)
    assert result.fault_type == fault_type


def test_one_end_is_wider_than_two_and_asks_for_the_other():
    records = records_of(states(LINE, 60, resistance_ohm=15))
    alone, both = locator.locate(LINE, {"S": records["S"]}), locator.locate(LINE, records)
    assert width(alone) > 3 * width(both)
    assert "Upload R's record." in alone.advice
    assert "Upload R's record." not in both.advice
    assert alone.limits


def test_resistance_widens_one_ends_interval():
    bolted, resistive = (
        locator.locate(LINE, {"S": records_of(states(LINE, 70, resistance_ohm=ohm))["S"]})
        for ohm in (0.5, 50)
    )
    assert width(resistive) > 1.3 * width(bolted)


def test_the_far_end_alone_still_measures_from_the_first_terminal():
    assert_found(locator.locate(LINE, {"R": records_of(states(LINE, 80))["R"]}), 80, within=1)


def test_naming_the_ends_the_other_way_round_mirrors_the_answer():
    records = records_of(states(LINE, 30, "BCG"))
    forward = locator.locate(LINE, records).location
    backward = locator.locate(line_of([section("R", "S")], "RS"), records).location
    assert backward.distance == pytest.approx(100 - forward.distance, abs=0.05)
    assert backward.low == pytest.approx(100 - forward.high, abs=0.1)


def test_resistance_current_and_clearing_time():
    all_states = states(LINE, 40, resistance_ohm=8)
    result = locator.locate(LINE, records_of(all_states, lasts_cycles=4))
    inflow_a = abs(sum(state[1][3] for state in all_states.values()))
    assert result.fault_resistance_ohm == pytest.approx(8, abs=0.2)
    assert result.fault_current_a == pytest.approx(inflow_a, rel=0.02)
    assert 64 < result.clearing_time_ms < 76
    assert result.reclose is None


def test_the_likelihood_is_a_density_and_the_result_is_json():
    result = locator.locate(TAPPED, records_of(states(TAPPED, 20)))
    assert sum(np.trapezoid(curve.density, curve.distance) for curve in result.likelihood) == pytest.approx(1)
    json.dumps([result.to_dict(), result.evidence_to_dict()], allow_nan=False)


@pytest.mark.parametrize(("on", "distance"), [(("S", "Tap"), 25), (("Tap", "R"), 85), (("Tap", "T"), 85)])
def test_three_terminals_name_the_branch(on, distance):
    records = records_of(states(TAPPED, distance, on=on))
    result = locator.locate(TAPPED, records)
    assert_found(result, distance)
    assert result.location.section == on
    without_t = locator.locate(TAPPED, {name: records[name] for name in "SR"})
    assert_found(without_t, distance, within=4)
    assert without_t.location.section == on


def test_one_of_three_ends_lists_both_branches_past_the_tap():
    result = locator.locate(TAPPED, {"S": records_of(states(TAPPED, 80, on=("Tap", "T")))["S"]})
    places = {place.section: place for place in (result.location, *result.alternatives)}
    assert places.keys() >= {("Tap", "R"), ("Tap", "T")}
    assert places["Tap", "T"].low < 80 < places["Tap", "T"].high
    assert "several_places" in codes(result)


def test_a_cable_in_the_middle():
    cable = section("J1", "J2", 10, r1=0.3, x1=1.8, r0=1.5, x0=0.9, b1=7e-4, b0=7e-4)
    line = line_of([section("S", "J1", 30), cable, section("J2", "R", 40)])
    assert_found(locator.locate(line, records_of(states(line, 55, on=("J2", "R")))), 55)


@pytest.mark.parametrize("bypassed", [False, True])
def test_a_series_capacitor_in_service_or_bypassed(bypassed):
    line = line_of(extras={"S": {"series": {"x1": -15, "x0": -15}}})
    before = states(line, 70, "ABC")
    during = states(LINE if bypassed else line, 70, "ABC")
    result = locator.locate(line, records_of({name: (before[name][0], during[name][1]) for name in "SR"}))
    assert_found(result, 70)
    (message,) = (warning.message for warning in result.warnings if warning.code == "series_capacitor")
    assert ("was bypassed" in message) == bypassed


def test_a_feeder_lists_each_lateral_until_an_indicator_rules_one_out():
    sections = [section("S", "J", 4), section("J", "North", 6), section("J", "South", 5)]
    indicators = [{"name": "FI-N", "section": ["J", "North"], "distance": 4.1}]
    feeder = line_of(
        sections,
        "S",
        {"S": {"source": {"r1": 0.2, "x1": 2, "r0": 0.2, "x0": 2}}},
        voltage_kv=25,
        indicators=indicators,
    )
    records = records_of(states(feeder, 7, resistance_ohm=1, on=("J", "South"), loads_mva={"North": 3 + 1j}))
    open_question = locator.locate(feeder, records)
    assert {place.section for place in (open_question.location, *open_question.alternatives)} == {
        ("J", "North"),
        ("J", "South"),
    }
    settled = locator.locate(feeder, records, overrides={"indicators": {"FI-N": False}})
    assert_found(settled, 7, within=0.25)
    assert (settled.location.section, settled.alternatives) == (("J", "South"), ())


def test_acb_rotation_at_every_end_is_no_error():
    records = {
        name: [reordered(own[0], 0, 2, 1, 3, 5, 4)]
        for name, own in records_of(states(LINE, 35, "BG")).items()
    }
    result = locator.locate(LINE, records)
    assert_found(result, 35)
    assert (result.fault_type, codes(result)) == ("CG", set())


def test_delta_vts():
    def delta(samples):
        return np.vstack([samples[:3] - np.roll(samples[:3], -1, axis=0), samples[3:]])

    names = ("VAB", "VBC", "VCA", "IA", "IB", "IC")
    records = {name: [altered(own[0], delta, names)] for name, own in records_of(states(LINE, 35)).items()}
    assert_found(locator.locate(LINE, records), 35)


@pytest.mark.parametrize("frequency_hz", [58.8, 60.7])
def test_off_nominal_frequency(frequency_hz):
    records = {
        name: [replace(RECORDERS[name], frequency_hz=frequency_hz).fault(state, name)]
        for name, state in states(LINE, 64, resistance_ohm=25).items()
    }
    result = locator.locate(LINE, records)
    assert_found(result, 64)
    assert result.windows[0].frequency_hz == pytest.approx(frequency_hz, abs=0.005)


def test_a_fault_of_a_cycle_and_a_half():
    assert_found(locator.locate(LINE, records_of(states(LINE, 22), lasts_cycles=1.6)), 22, within=1)


@pytest.mark.parametrize("fault_type", ["AG", "BC", "CAG", "ABC"])
def test_a_record_that_starts_in_the_fault(fault_type):
    all_states = states(LINE, 45, fault_type)
    late = Recorder(lead_cycles=-0.6, cycles=7).fault(all_states["R"], "R")
    result = locator.locate(LINE, records_of(all_states) | {"R": [late]})
    assert_found(result, 45, within=2)
    assert (result.fault_type, codes(result)) == (fault_type, {"no_prefault"})


def test_the_parallel_circuits_record_removes_its_coupling():
    line = line_of([section("S", "R", r0m=22, x0m=80)])
    point = Point(("S", "R"), 85)
    solved = solve_fault(with_sources(line), point, "AG", 1, parallel=True)
    own = states(line, 85, resistance_ohm=1, load_deg=0, parallel=True)["S"]
    residual_a = complex(np.ravel(solved.fault["S"].parallel_residual)[0])
    other = (np.r_[own[0][:3], 0, 0, 0], np.r_[own[1][:3], np.full(3, residual_a / 3)])
    records = {"S": [Recorder().fault(own, "S")]}
    parallel = Recorder(per_cycle=24, lead_cycles=3.3, clock_s=9).fault(other, "P")
    blind, compensated = (
        locator.locate(line, records),
        locator.locate(line, records, parallel={"S": parallel}),
    )
    assert_found(compensated, 85, within=1.5)
    assert width(blind) > 1.3 * width(compensated)
    assert "Upload the parallel circuit's record." in blind.advice


@pytest.mark.parametrize("in_service", [True, False])
def test_two_ends_need_no_record_of_the_parallel_circuit(in_service):
    line = line_of([section("S", "R", r0m=22, x0m=80)])
    result = locator.locate(line, records_of(states(line if in_service else LINE, 20, parallel=in_service)))
    assert_found(result, 20, within=0.5 if in_service else 1)
    assert codes(result) == set()
