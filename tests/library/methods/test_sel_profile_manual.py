"""The values printed in the SEL-PROFILE manual, for its own example and for Center-Jamestown."""

from dataclasses import replace

import numpy as np
import pytest

from locator.line import Line, Point
from locator.methods import fault_path, impedance_locus, profile_along, profile_at, six_loop_table
from locator.signals.alignment import alignment_angle_deg
from tests.library.methods.classic import CENTER_JAMESTOWN, SIMULATED, fault_data
from tests.library.methods.systems import answers

FROM_S = {19: 0.5, 20: 1.0, 21: 0.5, 22: 0.33}
FROM_R = {19: 0.30, 20: 0.47, 21: 1.0, 22: 0.47}
ROWS_19_TO_22 = slice(18, 22)
ROW_20 = 19


def aligned():
    """S row 20 stands with R row 19."""
    return fault_data(SIMULATED, "AG", {20: 1}, angle_deg=15.40, lag_rows=1)


def without_capacitance(data, **at_first_terminal):
    document = data.line.to_dict()
    document["sections"][0] |= {"b1": 0, "b0": 0}
    document["terminals"][0] |= at_first_terminal
    return replace(data, line=Line.from_dict(document))


def test_reactance_from_s():
    found = answers(fault_data(SIMULATED, "AG", FROM_S))["reactance", "S"]
    assert found.row_distances[ROWS_19_TO_22] == pytest.approx([35.510, 35.508, 35.365, 35.190], abs=0.02)
    assert found.distance == pytest.approx(35.43, abs=0.02)


def test_takagi_from_s():
    found = answers(fault_data(SIMULATED, "AG", FROM_S))["takagi", "S"]
    assert found.row_distances[ROWS_19_TO_22] == pytest.approx([49.120, 49.115, 48.867, 48.700], abs=0.1)
    assert found.distance == pytest.approx(49.00, abs=0.1)


def test_reactance_from_r():
    found = answers(fault_data(SIMULATED, "AG", FROM_R))["reactance", "R"]
    from_r = 100 - found.row_distances[ROWS_19_TO_22]
    assert from_r == pytest.approx([78.740, 79.219, 78.774, 79.509], abs=0.1)
    assert 100 - found.distance == pytest.approx(79.02, abs=0.1)


def test_alignment_angle():
    data = fault_data(SIMULATED, "AG", FROM_S)
    assert alignment_angle_deg(data.line, data.ends["S"], data.ends["R"]) == pytest.approx(15.40, abs=0.15)


@pytest.mark.parametrize(
    ("sequence", "row_20", "row_21"),
    [("zero", 49.57, 49.57), ("positive", 49.90, 49.99), ("negative", 49.75, 49.88)],
)
def test_two_ended(sequence, row_20, row_21):
    rows = answers(aligned())["schweitzer", sequence].row_distances
    assert rows[ROW_20 : ROW_20 + 2] == pytest.approx([row_20, row_21], abs=0.15)


def test_profile_at_the_buses_and_the_fault():
    stations = {(s.terminal, s.place): s for s in profile_at(aligned(), Point(("S", "R"), 49.78), ROW_20)}
    assert abs(stations["S", "bus"].voltage) / 1e3 == pytest.approx([62.28, 73.89, 68.38], abs=0.01)
    assert abs(stations["S", "bus"].current) == pytest.approx([4689.29, 1510.32, 1511.11], abs=0.01)
    assert abs(stations["R", "line"].current) == pytest.approx([2383.99, 1526.54, 1512.42], abs=6)
    assert abs(stations["S", "point"].voltage) / 1e3 == pytest.approx([54.68, 83.41, 65.37], abs=0.03)
    assert abs(stations["R", "point"].voltage) / 1e3 == pytest.approx([54.54, 83.42, 65.38], abs=0.03)


def test_the_profiles_from_the_two_ends_meet_at_the_fault():
    from_s, from_r = profile_along(aligned(), Point(("S", "R"), 50), ROW_20, samples=101)
    assert from_r.distance[::-1] == pytest.approx(from_s.distance)
    gap = np.abs(from_s.voltage[:, 0] - from_r.voltage[::-1, 0])
    assert from_s.distance[np.argmin(gap)] == pytest.approx(50, abs=1)


def test_fault_resistance_from_both_ends():
    assert fault_path(aligned(), Point(("S", "R"), 49.78)).resistance_ohm == pytest.approx(8, abs=0.2)


def test_six_loop_table():
    table = six_loop_table(fault_data(SIMULATED, "AG", FROM_S), "S")
    printed = {
        "AG": ([49.12, 49.11, 48.87, 48.70], 0.1),
        "BG": ([-383.85, -383.80, -382.40, -382.46], 3),
        "CG": ([285.79, 284.62, 282.50, 282.58], 3),
        "AB": ([270.07, 270.04, 269.02, 268.79], 3),
        "CA": ([4.59, 4.79, 4.58, 4.38], 0.5),
    }
    for loop, (rows, tolerance) in printed.items():
        assert table[loop][ROWS_19_TO_22] == pytest.approx(rows, abs=tolerance)
    # B and C carry the same load as before the fault, so that loop has no change of current to divide by.
    assert not (np.abs(table["BC"][ROWS_19_TO_22] - 50) < 100).any()


def test_the_locus_has_the_reactance_that_the_manual_reads():
    locus = impedance_locus(fault_data(SIMULATED, "AG", FROM_S), "S")
    assert locus[ROW_20].imag == pytest.approx(0.35508 * 7.88, abs=0.002)


def test_center_jamestown_alignment_by_the_voltages():
    data = fault_data(CENTER_JAMESTOWN, "BG", {19: 1})
    assert alignment_angle_deg(data.line, *data.ends.values()) == pytest.approx(-38.3, abs=0.1)


def test_center_jamestown_alignment_by_the_currents():
    """The paper compares phase B, in Center's row 7 and Jamestown's row 3, with all capacitance at Center."""
    data = without_capacitance(
        fault_data(CENTER_JAMESTOWN, "BG", {19: 1}), shunt={"b1": 8.82e-4, "b0": 8.82e-4}
    )
    center = fault_data(CENTER_JAMESTOWN, "BG", {19: 1}, prefault_row=7).ends["Center"]
    angle = alignment_angle_deg(data.line, center, data.ends["Jamestown"], by="current", column=1)
    assert angle == pytest.approx(-41.5, abs=0.15)


@pytest.mark.parametrize(("sequence", "miles"), [("zero", 112), ("positive", 110), ("negative", 101)])
def test_center_jamestown_two_ended_as_the_paper_models_it(sequence, miles):
    data = without_capacitance(fault_data(CENTER_JAMESTOWN, "BG", {18: 1, 19: 1}, angle_deg=-38.3))
    assert answers(data)["schweitzer", sequence].distance == pytest.approx(miles, abs=0.5)
