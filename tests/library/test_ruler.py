from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from locator.errors import InputError
from locator.line import Line, Point
from locator.methods import MethodEstimate
from locator.result import Location
from locator.ruler import Ruler


def section(start, end, length):
    return {"from": start, "to": end, "length": length, "r1": 1, "x1": 8, "r0": 4, "x0": 25}


# A --30-- Tap --50-- B, with a branch of 20 from the tap to C.
TEE = Line.from_dict(
    {
        "name": "Tee",
        "frequency_hz": 60,
        "voltage_kv": 138,
        "length_unit": "mi",
        "terminals": [{"name": name} for name in "ABC"],
        "sections": [section("A", "Tap", 30), section("Tap", "B", 50), section("Tap", "C", 20)],
    }
)
ON_A = MethodEstimate("takagi", section=("A", "Tap"), distance=10)
ON_B = MethodEstimate("takagi", section=("Tap", "B"), distance=35)
ON_C = Location("A", ("Tap", "C"), "mi", 42, 40, 45)


@pytest.mark.parametrize(
    ("unit", "origin", "expected"),
    [(None, None, 42), ("km", "A", 67.592448), ("pu", "A", 0.42), ("mi", "B", 62), ("mi", "C", 8)],
)
def test_a_place_in_each_unit_and_from_each_end(unit, origin, expected):
    assert Ruler.of(TEE, unit, origin).place(ON_C) == pytest.approx(expected)


def test_an_interval_runs_upward_from_the_far_end_too():
    assert Ruler.of(TEE, origin="C").interval(ON_C) == pytest.approx((5, 10))


def test_a_reading_past_the_end_is_not_clipped():
    assert Ruler.of(TEE, origin="B").place(replace(ON_B, distance=83)) == pytest.approx(-3)


def test_an_offset_to_another_branch_is_the_way_between():
    ruler = Ruler.of(TEE)
    assert ruler.on_other_branch(ON_B, ON_C)
    assert ruler.offset(ON_B, ON_C) == pytest.approx(5 + 12)
    assert not ruler.on_other_branch(ON_A, ON_C)
    assert ruler.offset(ON_A, ON_C) == pytest.approx(-32)


def test_a_distance_past_the_fork_takes_the_branch_asked_for_or_the_nearest():
    ruler = Ruler.of(TEE)
    assert ruler.point(40, towards="B") == Point(("Tap", "B"), 40)
    assert ruler.point(40, near=Point(("Tap", "C"), 42)) == Point(("Tap", "C"), 40)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Ruler.of(TEE, "furlong"), "unit: must be one of mi, km, pu"),
        (lambda: Ruler.of(TEE, origin="Tap"), "from: must be one of A, B, C"),
        (lambda: Ruler.of(TEE).point(81), "distance: must be from 0 to 80 mi from A"),
        (lambda: Ruler.of(TEE).point(51, towards="C"), "distance: must be from 0 to 50 mi from A"),
        (lambda: Ruler.of(TEE).point(5, towards="A"), "branch: must be one of B, C"),
    ],
)
def test_what_is_off_the_ruler_is_refused(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()


@given(st.sampled_from("ABC"), st.sampled_from(["mi", "km", "pu"]), st.floats(0, 1))
def test_a_point_measures_as_the_distance_that_gave_it(origin, unit, share):
    ruler = Ruler.of(TEE, unit, origin)
    assert ruler.measure(*ruler.point(share * ruler.reach)) == pytest.approx(share * ruler.reach, abs=1e-9)
