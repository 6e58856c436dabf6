"""Kersting's Distribution System Modeling and Analysis, and appendix II of Schweitzer's 1990 paper."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from locator import InputError
from locator.line import Line, TowerGeometry, checked, tower_constants
from tests.library.network.samples import plain

FT, MILE_KM = 0.3048, 1.609344
approx = pytest.approx


def us_wire(phase, x_ft, height_ft, diameter_in, gmr_ft, ohm_per_mile, **more):
    sizes = {
        "diameter_mm": diameter_in * 25.4,
        "gmr_mm": gmr_ft * 304.8,
        "resistance_ohm_per_km": ohm_per_mile / MILE_KM,
    }
    return {"phase": phase, "x_m": x_ft * FT, "height_m": height_ft * FT, **sizes, **more}


def constants(wires, soil_ohm_m=100):
    return tower_constants(
        checked(TowerGeometry, {"frequency_hz": 60, "soil_ohm_m": soil_ohm_m, "wires": wires})
    )


def kersting():
    phases = [
        us_wire(phase, x, 29, 0.721, 0.0244, 0.306) for phase, x in zip("ABC", (0, 2.5, 7), strict=True)
    ]
    return [*phases, us_wire("shield", 4, 25, 0.563, 0.00814, 0.592)]


def test_kerstings_examples_4_1_and_5_1():
    found = constants(kersting())
    # He keeps only the first terms of Carson's series, and rounds the permittivity of air.
    z = [
        [0.4576 + 1.0780j, 0.1560 + 0.5017j, 0.1535 + 0.3849j],
        [0.1560 + 0.5017j, 0.4666 + 1.0482j, 0.1580 + 0.4236j],
        [0.1535 + 0.3849j, 0.1580 + 0.4236j, 0.4615 + 1.0651j],
    ]
    b = [[5.6711, -1.8362, -0.7033], [-1.8362, 5.9774, -1.1690], [-0.7033, -1.1690, 5.3911]]
    assert found.z_ohm_per_km * MILE_KM == approx(np.array(z), abs=0.002)
    assert found.b_siemens_per_km * MILE_KM * 1e6 == approx(np.array(b), rel=0.002)
    mile = found.section(MILE_KM)
    assert [mile[key] for key in ("r1", "x1", "r0", "x0")] == approx(
        [0.3061, 0.6270, 0.7735, 1.9373], rel=0.003
    )


@pytest.mark.parametrize(
    ("phases", "shields", "mutuals", "z1", "z0"),
    [
        (
            [(-20, 40), (0, 40), (20, 40)],
            [(-10, 55), (10, 55)],
            (46.22, 37.851, 46.22),
            78.994,
            43.233 + 209.285j,
        ),
        ([(16, 30), (20, 50), (16, 70)], [(0, 88)], (46.409, 38.416, 46.823), 79.163, 40.053 + 210.806j),
    ],
    ids=["horizontal", "vertical"],
)
def test_schweitzers_two_lines_of_100_miles(phases, shields, mutuals, z1, z0):
    """He names no wires, so only the spacings can be checked closely. His Z1 is that of Drake.

    His Z0 must lie between that with no current in the shield wires and that with 3/8 inch steel.
    """
    wires = [us_wire(phase, *place, 1.108, 0.0375, 0.129) for phase, place in zip("ABC", phases, strict=True)]
    idle, steel = (
        constants(
            wires + [us_wire("shield", *place, 0.36, 1e-5, 6.5, is_insulated=is_idle) for place in shields],
            10,
        ).section(100 * MILE_KM)
        for is_idle in (True, False)
    )
    x = idle["x_matrix"]
    assert (x[0][1], x[0][2], x[1][2]) == approx(mutuals, rel=0.02)
    assert x[0][1] - x[0][2] == approx(mutuals[0] - mutuals[1], rel=0.01)
    assert idle["x1"] == approx(z1, rel=0.005)
    assert idle["r0"] < z0.real < steel["r0"]
    assert idle["x0"] > z0.imag > steel["x0"]


def test_the_mutual_of_two_circuits_is_the_textbook_formulas():
    # Z0m = 3 (π² f 1e-4 + j 4π f 1e-4 ln(De / D)) ohm a km, with De = 658.5 √(ρ / f) m.
    wires = [
        us_wire(f"{phase}{circuit}", x, height, 1, 0.03, 0.1)
        for circuit, x in (("", 0), ("2", 100))
        for phase, height in zip("ABC", (30, 32, 34), strict=True)
    ]
    mutual = constants(wires, soil_ohm_m=1000).mutual(1)
    expected = (
        3 * 60e-4 * complex(math.pi**2, 4 * math.pi * math.log(658.5 * math.sqrt(1000 / 60) / (100 * FT)))
    )
    assert complex(mutual["r0m"], mutual["x0m"]) == approx(expected, rel=0.005)


def test_a_bundle_is_its_conductors_in_parallel_and_an_insulated_shield_carries_nothing():
    twin = {"bundle": 2, "bundle_spacing_mm": 400}
    bundled = [us_wire(phase, 30 * at, 60, 1, 0.03, 0.1, **twin) for at, phase in enumerate("ABC")]
    apart = [
        us_wire(phase + circuit, 30 * at + side * 0.2 / FT, 60, 1, 0.03, 0.1)
        for circuit, side in (("", -1), ("2", 1))
        for at, phase in enumerate("ABC")
    ]
    joined = np.linalg.inv(np.linalg.inv(constants(apart).z_ohm_per_km).reshape(2, 3, 2, 3).sum(axis=(0, 2)))
    shield = us_wire("shield", 30, 80, 0.4, 0.01, 1, is_insulated=True)
    assert constants([*bundled, shield]).z_ohm_per_km == approx(joined, rel=1e-3)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.permutations(kersting()), st.floats(-100, 100), st.floats(1, 1e4))
def test_order_and_origin_dont_matter_and_the_line_file_takes_the_result(wires, shift_m, soil_ohm_m):
    moved = constants([wire | {"x_m": shift_m - wire["x_m"]} for wire in wires], soil_ohm_m)
    assert moved.z_ohm_per_km == approx(constants(kersting(), soil_ohm_m).z_ohm_per_km)
    document = plain()
    document["sections"][0] |= moved.section(10)
    assert Line.from_dict(document).sections[0].z_matrix == approx(10 * moved.z_ohm_per_km, rel=1e-5)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"phase": "B"}, "once each"),
        ({"x_m": 2.5 * FT}, "touch"),
        ({"sag_m": 9}, "sags"),
        ({"bundle": 2}, "spacing"),
    ],
)
def test_an_impossible_tower_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        constants([kersting()[0] | change, *kersting()[1:]])
