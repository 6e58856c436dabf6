"""Parallel circuits, delta VTs, taps and feeders, and what each method says when it lacks something."""

from dataclasses import replace

import numpy as np
import pytest

from locator.line import Point
from locator.methods import (
    METHOD_HELP,
    CannotLocate,
    fault_path,
    feeder_candidates,
    impedance_locus,
    line_impedances,
    profile_at,
    run_methods,
    runner,
    six_loop_table,
)
from locator.signals.alignment import alignment_angle_deg
from tests.library.methods import systems
from tests.library.methods.systems import BARE, R, S, answers, fault, make_line, section, terminal


def changed(data, *names, **fields):
    return replace(data, ends=data.ends | {name: replace(data.ends[name], **fields) for name in names})


def behind_delta_vts(data, name):
    voltages = data.ends[name].voltages_v
    return changed(data, name, delta=True, voltages_v=voltages - voltages.mean(axis=-1, keepdims=True))


@pytest.fixture
def double_circuit():
    return fault(systems.plain_line(r0m=28, x0m=80, **BARE), 80, "BG", parallel=True)


def test_the_parallel_circuits_record_takes_out_its_coupling(double_circuit):
    found = answers(double_circuit)
    for key in [("takagi", "S"), ("reactance", "S"), ("schweitzer", "zero")]:
        assert (found[key].distance, found[key].variant) == (pytest.approx(80), "mutual")
    assert six_loop_table(double_circuit, "S")["BG"] == pytest.approx(80)
    assert six_loop_table(double_circuit, "S", mutual=False)["BG"] > 83


def test_without_that_record_ground_loops_say_so(double_circuit):
    found = answers(changed(double_circuit, "S", "R", parallel_residual_a=None))
    assert found["takagi", "S"].distance > 83
    assert "parallel circuit" in found["takagi", "S"].note
    assert found["mutual_compensation", "S"].reason == "Needs the parallel circuit's record at S."
    assert found["negative_sequence",].distance == pytest.approx(80)


def test_a_parallel_record_without_the_coupling_asks_for_it(double_circuit):
    found = answers(replace(double_circuit, line=systems.plain_line()))
    assert found["mutual_compensation", "S"].reason == "Needs the line's r0m and x0m."


def test_delta_vts_locate_a_ground_fault_with_the_source_z0():
    data = behind_delta_vts(fault(systems.plain_line(), 35, "CG", 0, 10), "S")
    assert answers(data)["takagi", "S"].distance == pytest.approx(35)
    assert answers(data)["schweitzer", "zero"].distance == pytest.approx(35)


def test_delta_vts_without_the_source_z0_leave_the_methods_that_need_no_zero_sequence():
    data = behind_delta_vts(fault(systems.plain_line(), 35, "CG", 4, 10), "S")
    data = replace(data, line=make_line([terminal("S"), R], [section("S", "R", 100)]))
    found = answers(data)
    assert "delta VTs" in found["takagi", "S"].reason
    assert "delta VTs" in found["schweitzer", "zero"].reason
    assert found["negative_sequence",].distance == pytest.approx(35)
    assert np.isnan(six_loop_table(data, "S")["CG"]).all()
    assert fault_path(data, Point(("S", "R"), 35)).resistance_ohm == pytest.approx(4, abs=0.02)


def test_bus_side_voltages_behind_a_series_capacitor():
    line = make_line([S | {"series": {"x1": -20, "x0": -20}}, R], [section("S", "R", 100)])
    data = fault(line, 70, "AB")
    assert answers(data)["takagi", "S"].distance == pytest.approx(70)
    bus, line_side, _ = profile_at(data, Point(("S", "R"), 70))[:3]
    assert line_side.voltage == pytest.approx(bus.voltage + 20j * bus.current)
    assert line_impedances(data, "S") == [[("S", 0), ("S, line side", -20j), ("R", 6 + 28j)]]


def test_one_end_does_not_read_past_a_tap_with_infeed():
    found = answers(fault(systems.tapped_line(), Point(("Tap", "R"), 55), "BC"))
    assert "beyond Tap" in found["takagi", "S"].reason
    assert found["takagi", "R"].distance == pytest.approx(55)
    assert (found["long_line",].section, found["long_line",].distance) == (("Tap", "R"), pytest.approx(55))


def test_the_locus_of_a_solid_fault_lies_on_the_line():
    data = fault(systems.plain_line(**BARE), 25, "CG", 0, 15)
    assert impedance_locus(data, "S") == pytest.approx(25 * (0.06 + 0.48j))


@pytest.fixture
def on_the_mill_lateral():
    return fault(systems.feeder(), Point(("N2", "Mill"), 7.5), "BG")


def test_a_feeder_has_a_candidate_on_each_branch_by_its_own_constants(on_the_mill_lateral):
    """The loop's reactance is (2 x1 + x0) / 3: 0.7 ohm a km on the main line and 2.5 / 3 on a lateral."""
    reactance = 6 * 0.7 + 1.5 * 2.5 / 3
    expected = {
        ("N2", "Mill"): 7.5,
        ("N2", "End"): reactance / 0.7,
        ("N1", "Farm"): 3 + (reactance - 3 * 0.7) / (2.5 / 3),
    }
    assert dict(each.point for each in feeder_candidates(on_the_mill_lateral)) == pytest.approx(expected)
    assert "Fits 3 branches" in answers(on_the_mill_lateral)["takagi", "Sub"].reason


@pytest.mark.parametrize(
    ("states", "standing"),
    [
        ({"Mill tap": True}, {"Mill"}),
        ({"Farm tap": False}, {"Mill", "End"}),
        ({"Farm tap": False, "Mill tap": False}, {"End"}),
        ({"Farm tap": True, "Mill tap": True}, set()),
    ],
)
def test_fault_indicators_narrow_the_candidates(on_the_mill_lateral, states, standing):
    listed = run_methods(replace(on_the_mill_lateral, indicators=states))
    candidates = [each for each in listed if each.method == "feeder_candidate"]
    assert {each.section[1] for each in candidates if each.point} == standing
    assert all("is ruled out by" in each.reason for each in candidates if not each.point)


def test_each_method_says_what_it_lacks():
    line = make_line([terminal("S"), terminal("R")], [section("S", "R", 100)])
    data = replace(fault(systems.plain_line(), 40, "ABC", terminals=["S"]), line=line)
    data = changed(data, "S", prefault_voltages_v=None, prefault_currents_a=None)
    reasons = {found.method: found.reason for found in run_methods(data)}
    assert reasons.pop("reactance") is None
    assert "before the fault" in reasons["takagi"]
    assert "source impedance behind R" in reasons["eriksson"]
    assert "current to ground" in reasons["modified_takagi"]
    assert "from R" in reasons["schweitzer"]
    assert "three terminals" in reasons["three_terminal"]
    assert reasons.keys() <= METHOD_HELP.keys()
    with pytest.raises(CannotLocate, match="before the fault"):
        six_loop_table(data, "S")


def test_a_fault_beyond_the_line_is_no_place_on_it():
    longer = make_line([S, terminal("Far", 9 + 30j)], [section("S", "R", 100), section("R", "Far", 30)])
    data = fault(longer, Point(("R", "Far"), 115), "AG", terminals=["S"])
    through = profile_at(data, Point(("S", "R"), 100))[-1]
    far = replace(
        data.ends["S"], terminal="R", voltages_v=through.voltage[None], currents_a=-through.current[None]
    )
    found = answers(replace(data, line=systems.plain_line(), ends=data.ends | {"R": far}))
    assert "15 km beyond R" in found["reactance", "S"].reason
    assert [each.distance for each in found.values() if each.terminal is None] == [None] * 6


def test_a_reading_just_past_the_end_is_shown_there_with_a_note():
    data = replace(fault(systems.plain_line(100.3), 100.2), line=systems.plain_line())
    found = answers(data)["reactance", "S"]
    assert (found.distance, found.note) == (100, "Reads 0.2 km beyond R, and is shown there.")


def test_a_method_that_breaks_stops_no_other(monkeypatch):
    def takagi(end):
        raise ZeroDivisionError

    monkeypatch.setattr(runner, "ONE_ENDED", (takagi, runner.reactance))
    found = answers(fault(systems.plain_line(), 40))
    assert "ZeroDivisionError" in found["takagi", "S"].reason
    assert found["reactance", "S"].distance == pytest.approx(40)


def test_no_alignment_without_a_live_prefault():
    data = fault(systems.plain_line(), 40)
    dead = changed(
        data, "R", prefault_voltages_v=np.zeros(3, complex), prefault_currents_a=np.zeros(3, complex)
    )
    assert alignment_angle_deg(data.line, *dead.ends.values()) is None
    assert alignment_angle_deg(data.line, *changed(data, "R", prefault_voltages_v=None).ends.values()) is None


@pytest.mark.parametrize("kind", ["AG", "BC", "CAG", "ABC"])
@pytest.mark.parametrize("is_bypassed", [False, True])
def test_both_ends_tell_whether_a_series_capacitor_was_bypassed(kind, is_bypassed):
    """The fault is solved with no capacitor. Its drop is then added at the bus, where it is in service."""
    data = fault(systems.plain_line(), 45, kind, 6, 12)
    end, in_service = data.ends["S"], np.array([not (is_bypassed and phase in kind) for phase in "ABC"])
    data = changed(
        replace(data, line=make_line([S | {"series": {"x1": -15, "x0": -15}}, R], [section("S", "R", 100)])),
        "S",
        voltages_v=end.voltages_v - 15j * in_service * end.currents_a,
        prefault_voltages_v=end.prefault_voltages_v - 15j * end.prefault_currents_a,
    )
    found, point = answers(data)["long_line",], Point(("S", "R"), 45)
    assert found.distance == pytest.approx(45)
    assert ("bypassed" in (found.note or "")) == is_bypassed
    assert fault_path(data, point).resistance_ohm == pytest.approx(6)
    stations = profile_at(data, point)
    assert stations[2].voltage == pytest.approx(stations[5].voltage)
    alone = run_methods(replace(data, ends={"S": data.ends["S"]}))
    readings = {each.variant: each.distance for each in alone if each.method == "eriksson"}
    assert readings["bypassed" if is_bypassed else None] == pytest.approx(45)
