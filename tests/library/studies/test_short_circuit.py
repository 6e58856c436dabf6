"""The solver against a textbook's worked faults, and against sequence networks reduced by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from locator.errors import InputError
from locator.line import Point, carry
from locator.line.sequence import to_sequence
from locator.studies import solve_fault
from locator.studies.short_circuit import FAULT_TYPES
from tests.library.methods import systems
from tests.library.methods.systems import BARE, make_line, ohms, polar, section, terminal

BASE_OHM, BASE_A, BASE_V = 20, 1e3 / np.sqrt(3), 20e3 / np.sqrt(3)


def thesis_fault(kind, ground_ohm=0):
    """Ramchandani 1977, appendix I: 4 ohm at bus C, where the voltage was 1.0125 per unit."""
    line = make_line(
        [terminal("B", 0.17j * BASE_OHM, 0.07j * BASE_OHM)],
        [{"from": "B", "to": "C", "length": 1, **ohms(2 + 4j, 2 + 4j)}],
        voltage_kv=20,
    )
    load = 1.6 + 0.85j
    solved = solve_fault(
        line,
        Point(("B", "C"), 1),
        kind,
        4,
        ground_resistance_ohm=ground_ohm,
        emf_pu={"B": 1.0125 * (load + 0.1 + 0.37j) / load},
        loads_mva={"C": 20 / np.conj(load)},
    )
    return solved.fault_currents_a[0] / BASE_A, solved.fault_voltages_v[0] / BASE_V


@pytest.mark.parametrize(
    ("kind", "ground_ohm", "currents", "faulted_voltage"),
    [
        ("AG", 0, [polar(2.34, -42.8), 0, 0], polar(0.466, -42.9)),
        ("BCG", 8, [0, -1.759 - 1.315j, 0.907 + 1.522j], polar(0.717, -165.7)),
        ("BC", 0, [0, -1.86 - 1.38j, 1.86 + 1.38j], -0.699 - 0.131j),
        ("ABC", 0, polar(2.255, np.array([-43.1, -163.1, 76.9])), polar(0.451, -43.1)),
    ],
)
def test_the_four_faults_of_the_thesis(kind, ground_ohm, currents, faulted_voltage):
    """Its figures are rounded at each step, and good to about one percent."""
    found_currents, found_voltages = thesis_fault(kind, ground_ohm)
    assert found_currents == pytest.approx(np.array(currents), abs=0.03)
    assert found_voltages["ABC".index(kind[0])] == pytest.approx(faulted_voltage, abs=0.015)


def test_an_open_line_has_the_ferranti_rise_and_charging_current():
    line = make_line([terminal("S", 1e-6j), terminal("R")], [section("S", "R", 400)])
    before = solve_fault(line, Point(("S", "R"), 0), "AG", 10).prefault
    z, y = 400 * (0.06 + 0.48j), 400 * 3.4e-6j
    sending = 230e3 / np.sqrt(3)
    assert before["R"].voltage[0] == pytest.approx(sending / np.cosh(np.sqrt(z * y)))
    assert before["S"].current[0] == pytest.approx(sending * np.tanh(np.sqrt(z * y)) / np.sqrt(z / y))


def test_a_double_circuit_fed_from_one_end():
    """For a fault at m, the sound circuit carries m / (2 - m) of the faulted one's current."""
    line = make_line([terminal("S", 10j), terminal("R")], [section("S", "R", 100, x0m=80, **BARE)])
    at_s = solve_fault(line, Point(("S", "R"), 60), "AG", parallel=True).fault["S"]
    assert at_s.parallel_residual[0] / at_s.current[0].sum() == pytest.approx(0.6 / 1.4)
    z1, z0, mutual = 6 + 48j, 35 + 135j, 80j
    zero = 0.6 * (0.7 * z0 + 0.3 * mutual)
    total = 3 * 230e3 / np.sqrt(3) / (30j + 2 * 0.6 * 0.7 * z1 + zero)
    assert at_s.current[0, 0] == pytest.approx(0.7 * total)


@given(st.floats(0, 100), st.sampled_from(FAULT_TYPES), st.floats(0, 50))
def test_the_ends_agree_at_the_fault_and_their_currents_make_its_own(place, kind, resistance):
    line = systems.mixed_line()
    point = systems.on_main_path(line, place)
    solved = solve_fault(line, point, kind, resistance, emf_pu={"S": polar(1.03, 14)})
    near, far = (carry(line, solved.fault, name, point) for name in "SR")
    assert near.voltage == pytest.approx(solved.fault_voltages_v, abs=1e-3)
    assert far.voltage == pytest.approx(solved.fault_voltages_v, abs=1e-3)
    assert near.current + far.current == pytest.approx(solved.fault_currents_a, abs=1e-5)
    assert (abs(to_sequence(solved.fault_currents_a[0])[0]) > 1) == kind.endswith("G")


@pytest.mark.parametrize(
    ("arguments", "more", "cause"),
    [
        ((Point(("S", "R"), 101), "AG"), {}, "not on the section"),
        ((Point(("S", "X"), 1), "AG"), {}, "no section"),
        ((Point(("S", "R"), 1), "AN"), {}, "not a fault type"),
        ((Point(("S", "R"), 1), "AG", -1), {}, "can't be negative"),
        ((Point(("S", "R"), 1), "AG"), {"loads_mva": {"X": 1}}, "'X'"),
    ],
)
def test_impossible_studies_are_refused(arguments, more, cause):
    with pytest.raises(InputError, match=cause):
        solve_fault(systems.plain_line(), *arguments, **more)


def test_a_line_with_no_source_is_refused():
    line = make_line([terminal("S")], [section("S", "R", 10)])
    with pytest.raises(InputError, match="source impedance"):
        solve_fault(line, Point(("S", "R"), 1), "AG")
