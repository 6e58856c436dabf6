from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from locator.errors import InputError
from locator.line import Point
from locator.studies import PlainRelay, review_constants, with_constants
from locator.studies.constants import apparent_z0
from tests.library.methods import systems
from tests.library.methods.classic import CENTER_JAMESTOWN, SIMULATED, fault_data, turned
from tests.library.methods.systems import R, S, fault, make_line, ohms, section

Z1 = 5.12 + 70.11j
TORNADO = Point(("Center", "Jamestown"), 110.6)


def center_jamestown():
    return fault_data(CENTER_JAMESTOWN, "BG", {19: 1}, angle_deg=-41.5)


def listed_wrongly(data, **factors):
    changes = {
        each.key: {name: getattr(each, name) * factor for name, factor in factors.items()}
        for each in data.line.sections
    }
    return replace(data, line=with_constants(data.line, changes))


def reasons(review, constant):
    return [each.reason for each in review.measurements if each.constant == constant]


def test_z0_from_center_is_the_papers():
    assert apparent_z0(center_jamestown(), "Center", Z1, 0.91) == pytest.approx(71.7 + 206.3j, abs=0.5)


def test_the_design_z0_overreaches_by_the_papers_14_percent():
    relay = PlainRelay(**ohms(Z1, 65.70 + 254.59j), length=121.48, unit="mi")
    assert relay.ground_reach(Z1, 52.2 + 205.6j) == pytest.approx(1.14, abs=0.005)


def test_center_jamestown_keeps_z1_and_lowers_the_design_z0_as_the_paper_does():
    data = center_jamestown()
    design = with_constants(data.line, {TORNADO.section: {"r0": 65.70, "x0": 254.59}})
    review = review_constants(replace(data, line=design), TORNADO, zone_1_percent=85)
    assert review.offer[TORNADO.section]["x1"] == 70.11
    assert review.offer[TORNADO.section]["x0"] == pytest.approx(206, rel=0.04)
    assert review.x0.is_significant
    assert [relay.zone_1_percent for relay in review.relays] == pytest.approx([97, 97], abs=2)


def test_eight_ohms_in_the_fault_are_not_taken_for_z0():
    review = review_constants(
        fault_data(SIMULATED, "AG", {20: 1, 21: 1}, angle_deg=15.4), Point(("S", "R"), 50)
    )
    assert review.x0.value == pytest.approx(1, abs=0.03)
    assert review.fault_resistance_ohm == pytest.approx(8, abs=0.2)
    assert reasons(review, "x1") == ["At this place, X1 has too little effect to be measured."]
    assert max(abs(check.error_percent) for check in review.distances) < 0.2


@given(
    st.sampled_from([systems.plain_line(), systems.flat_tower_line()]),
    st.floats(25, 75),
    st.sampled_from(["AG", "BG", "CG"]),
    st.floats(0, 5),
    st.floats(0.7, 1.24),
)
def test_a_wrong_x0_is_found_from_each_end(line, place, kind, resistance, wrong):
    data = listed_wrongly(fault(line, place, kind, resistance, 10), x0=wrong)
    review = review_constants(data, Point(("S", "R"), place))
    assert [each.factor for each in review.measurements if each.constant == "x0"] == pytest.approx(
        [1 / wrong] * 2, rel=0.005
    )
    assert review.offer["S", "R"]["x0"] == pytest.approx(line.sections[0].x0, rel=0.005)
    assert review.offer["S", "R"]["x1"] == line.sections[0].x1


def test_two_phases_to_ground_measure_x0_only_if_the_fault_is_nearly_solid():
    def x0(resistance):
        data = listed_wrongly(fault(systems.plain_line(), 50, "CAG", resistance, 10), x0=1.25)
        return review_constants(data, Point(("S", "R"), 50)).x0

    assert x0(0.1).value == pytest.approx(0.8, rel=0.005)
    assert x0(15) is None


def test_x0_needs_no_common_clock():
    data = listed_wrongly(fault(systems.plain_line(), 60, "CG", 10, 10), x0=1.3)
    data.ends["R"] = replace(turned(data.ends["R"], 100), alignment_deg=None)
    assert review_constants(data, Point(("S", "R"), 60)).offer["S", "R"]["x0"] == pytest.approx(135, rel=0.01)


def test_a_wrong_x1_is_found_from_a_fault_between_phases():
    review = review_constants(
        listed_wrongly(fault(systems.plain_line(), 80, "BC", 1, 10), x1=1.25), Point(("S", "R"), 80)
    )
    assert review.offer["S", "R"] == pytest.approx({"r1": 6, "x1": 48, "r0": 35, "x0": 135}, rel=0.002)
    assert reasons(review, "x0") == ["Needs a fault with current to ground."] * 2
    assert [relay.reach for relay in review.relays] == [None, None]


def test_one_end_moves_only_the_sections_before_the_fault():
    line = make_line([S, R], [section("S", "J", 60), section("J", "R", 40)])
    review = review_constants(listed_wrongly(fault(line, 55, terminals=["S"]), x0=1.2), Point(("S", "J"), 55))
    assert list(review.offer) == [("S", "J")]
    assert review.offer["S", "J"]["x0"] == pytest.approx(81, rel=0.002)


def test_the_stated_deviation_covers_ordinary_instrument_errors():
    random, line, misses = np.random.default_rng(3), systems.plain_line(), []
    for _ in range(15):
        place = random.uniform(20, 80)
        data = fault(line, place, "AG", random.uniform(0, 10), 10)
        for name, end in data.ends.items():
            gains = 1 + random.normal(0, 0.012, (2, 3)) + 1j * random.normal(0, 0.01, (2, 3))
            data.ends[name] = replace(
                end, voltages_v=end.voltages_v * gains[0], currents_a=end.currents_a * gains[1]
            )
        x0 = review_constants(data, Point(("S", "R"), place)).x0
        misses.append((x0.value - 1) / x0.deviation)
    assert 0.15 < np.sqrt(np.mean(np.square(misses))) < 1.2


@pytest.mark.parametrize(
    ("line", "terminals", "place", "cause"),
    [
        (systems.plain_line(x0m=70), None, 70, "parallel circuit's record"),
        (systems.tapped_line(), ["S"], 70, "record from T"),
        (systems.mixed_line(), ["R"], 70, "series capacitor"),
        (systems.plain_line(), ["S"], 0, "too little effect"),
    ],
)
def test_what_would_spoil_the_measurement_is_a_reason(line, terminals, place, cause):
    review = review_constants(fault(line, place, terminals=terminals), systems.on_main_path(line, place))
    assert all(cause in reason for reason in reasons(review, "x0"))
    assert review.x0 is None
    assert all(values["x0"] == line.section(key).x0 for key, values in review.offer.items())


def test_a_place_far_from_the_truth_is_not_believed():
    review = review_constants(fault(systems.plain_line(), 90, terminals=["S"]), Point(("S", "R"), 15))
    assert "Check the place" in reasons(review, "x0")[0]


def test_new_constants_move_a_phase_matrix_and_keep_its_asymmetry():
    old = systems.flat_tower_line()
    (new,) = with_constants(old, {("S", "R"): {"x0": 179.285}}).sections
    assert new.z_matrix - old.sections[0].z_matrix == pytest.approx(np.full((3, 3), -10j))


def test_impossible_constants_are_refused_by_field():
    with pytest.raises(InputError, match=r"sections\[0\].x0: must be greater than 0"):
        with_constants(systems.plain_line(), {("S", "R"): {"x0": -1}})
