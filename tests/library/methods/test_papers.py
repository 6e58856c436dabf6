"""The tables of Schweitzer 1990, Zimmerman and Costello 2004, and Tziouvaras, Roberts and Benmouyal 1999."""

from dataclasses import replace

import numpy as np
import pytest

from locator.line import Point
from locator.line.sequence import to_phase
from locator.methods import fault_path, six_loop_table
from locator.methods.negative_sequence import quadratic_coefficients
from locator.methods.route import quadratic_roots
from locator.signals.fault_data import End, FaultData
from tests.library.methods.classic import turned
from tests.library.methods.systems import answers, fault, make_line, ohms, polar, terminal

SOURCE = polar(2, 80)


def two_sources(angle_deg, far_z1=SOURCE, far_z0=3 * SOURCE):
    line = make_line(
        [terminal("S", SOURCE, 3 * SOURCE), terminal("R", far_z1, far_z0)],
        [{"from": "S", "to": "R", "length": 1, **ohms(polar(8, 80), polar(24, 80))}],
    )
    return fault(line, 0.5, "AG", 8, angle_deg)


def per_unit(data, end, method):
    return six_loop_table(data, end, method)["AG"][0]


@pytest.mark.parametrize(
    ("angle_deg", "mxs", "mxr"),
    [(0, 0.5, 0.5), (15, 0.362, 0.812), (30, 0.305, 1.425), (45, 0.286, 2.109), (60, 0.286, 2.127)],
)
def test_schweitzers_homogeneous_cases(angle_deg, mxs, mxr):
    data = two_sources(angle_deg)
    found = [per_unit(data, end, method) for method in ("reactance", "takagi") for end in "SR"]
    assert found == pytest.approx([mxs, mxr, 0.5, 0.5], abs=0.001)


@pytest.mark.parametrize(
    ("angle_deg", "far_z1", "far_z0", "mxs"),
    [
        (0, polar(2, 60), 3 * SOURCE, 0.528),
        (15, polar(2, 60), 3 * SOURCE, 0.369),
        (0, 1j, 1j, 0.482),
        (15, 1j, 1j, 0.326),
    ],
)
def test_schweitzers_other_cases(angle_deg, far_z1, far_z0, mxs):
    """The last is printed as 0.826."""
    assert per_unit(two_sources(angle_deg, far_z1, far_z0), "S", "reactance") == pytest.approx(mxs, abs=0.001)


def test_a_reading_off_the_line_is_a_reason_and_keeps_its_rows():
    found = answers(two_sources(30))["reactance", "R"]
    assert found.distance is None
    assert "0.425 km beyond S" in found.reason
    assert found.row_distances[0] == pytest.approx(1 - 1.425, abs=0.001)


def test_zimmermans_quadratic():
    """PMV16 to PMV23 of the appendix. PMV13 is the far end's 3 I2, through a CT of 120 to 1."""
    far_a = 11.590 * 120 / 3
    near = (-14029.924 - 1044.396j, 33881.355 + 11697.921j)
    a, b, c = quadratic_coefficients(*near, far_a * (3.679 + 72.294j), far_a * (10.348 + 98.458j))
    assert (a, b, c) == pytest.approx((8.217e8, -2.101e9, 9.283e8), rel=1e-3)
    assert 160.63 * np.array(quadratic_roots(a, b, c)) == pytest.approx([319.442, 91.249], abs=0.1)


def test_zimmermans_phasors_with_the_physical_sign():
    """The relay's logic feeds in V2 / I2 where the equations want -V2 / I2."""
    z1, far_a, far_ohm = 10.348 + 98.458j, 11.590 * 40, polar(1.080 * 25, 255.7)
    line = make_line(
        [terminal("G"), terminal("H")], [{"from": "G", "to": "H", "length": 160.63, **ohms(z1, 3 * z1)}]
    )
    measured = {"G": (polar(14069, -175.743), polar(9.051 * 40, -64.952)), "H": (far_ohm * far_a, far_a)}
    ends = {
        name: End(name, np.ones(1, int), np.zeros(1), to_phase([[0, 0, v]]), to_phase([[0, 0, i]]))
        for name, (v, i) in measured.items()
    }
    found = answers(FaultData(line, ends, np.ones(1), "AG"))["negative_sequence",]
    assert found.distance == pytest.approx(87.5, abs=0.1)


def tziouvaras_line():
    def branch(start, end, miles, z1, z0, mutual):
        coupling = polar(mutual, 79.2)
        constants = ohms(polar(z1, 77.2), polar(z0, 80.1)) | {"r0m": coupling.real, "x0m": coupling.imag}
        return {"from": start, "to": end, "length": miles, **constants}

    return make_line(
        [
            terminal("X", polar(5.648, 76.5), polar(28.52, 77.139)),
            terminal("Y", 1.06j, 1.108j),
            terminal("Z", 0.275j, 0.278j),
        ],
        [
            branch("X", "Tap", 20, 15.773, 49.434, 30.483),
            branch("Tap", "Y", 7, 5.521, 17.302, 10.669),
            branch("Tap", "Z", 5, 2.366, 7.415, 4.572),
        ],
        length_unit="mi",
    )


def with_clocks_adrift(data):
    """And with no record of the parallel circuit."""
    ends = {
        name: replace(turned(end, angle), alignment_deg=None, parallel_residual_a=None)
        for (name, end), angle in zip(data.ends.items(), (0, 73, -140), strict=True)
    }
    return replace(data, ends=ends)


@pytest.mark.parametrize("m", np.linspace(0, 1, 11).round(1))
def test_tziouvaras_table_1(m):
    line = tziouvaras_line()
    point = Point(("X", "Tap"), 20 * m)
    data = with_clocks_adrift(fault(line, point, "AG", 5, 10, parallel=True))
    found = answers(data)["three_terminal",]
    assert line.separation(found.point, point) == pytest.approx(0, abs=1e-4)
    assert m == 1 or found.section == ("X", "Tap")


@pytest.mark.parametrize(("end", "distance"), [("Y", 21.0), ("Y", 26.5), ("Z", 20.5), ("Z", 24.0)])
@pytest.mark.parametrize("kind", ["BG", "CA", "ABG", "ABC"])
def test_tziouvaras_system_on_its_other_branches(end, distance, kind):
    point = Point(("Tap", end), distance)
    data = with_clocks_adrift(fault(tziouvaras_line(), point, kind, 3, 10, parallel=True))
    found = answers(data)["three_terminal",]
    assert (found.section, found.distance) == (point.section, pytest.approx(distance, abs=1e-4))


def test_total_fault_current_and_resistance_from_three_unaligned_ends():
    """On the single circuit, against the three sequence networks reduced by hand."""
    line, point = tziouvaras_line(), Point(("X", "Tap"), 8)

    def thevenin(z):
        x_tap, tap_y, tap_z = (getattr(each, z) for each in line.sections)
        x, y, z_source = (getattr(each.source, z) for each in line.terminals)
        far = 0.6 * x_tap + 1 / (1 / (tap_y + y) + 1 / (tap_z + z_source))
        return 1 / (1 / (x + 0.4 * x_tap) + 1 / far)

    amperes = abs(3 * 230e3 / np.sqrt(3) / (2 * thevenin("z1") + thevenin("z0") + 3 * 30))
    path = fault_path(with_clocks_adrift(fault(line, point, "AG", 30)), point)
    assert (path.current_a, path.resistance_ohm, path.complete) == (
        pytest.approx(amperes),
        pytest.approx(30),
        True,
    )
