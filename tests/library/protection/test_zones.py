import numpy as np
import pytest

import locator
from locator.protection import Zone, readings_add_up, zones_of
from tests.library.synthetic import line_of


def inside(zone, *impedances):
    return zone.contains(np.array(impedances, complex)).tolist()


def test_a_mho_is_the_circle_on_its_reach():
    zone = Zone(name="1", reach_ohm=10, angle_deg=90)
    assert inside(zone, 9.9j, 4.9 + 5j, 10.1j, 5.1 + 5j, -0.1j) == [True, True, False, False, False]
    assert inside(zone.model_copy(update={"reverse": True}), -5j, 5j) == [True, False]


def test_a_quadrilateral_reaches_along_the_r_axis():
    zone = Zone(name="1", reach_ohm=10, angle_deg=90, resistive_ohm=20)
    assert inside(zone, 19 + 9j, 21 + 5j, 5 + 11j, -5 + 1j) == [True, False, False, False]


def test_one_row_inside_is_no_entry():
    locus = np.array([50, 5j, 50, 6j, 5j, 5j])
    assert Zone(name="1", reach_ohm=10, angle_deg=90).first_inside(locus) == 3


def test_settings_are_turned_to_primary_ohms_and_those_that_are_off_left_out():
    raw = {"Z1ANG": "84", "E21MP": "3", "Z1MP": "6.4", "Z2MP": "OFF", "Z3MP": "2", "DIR3": "R", "Z4MP": "9"}
    zones = zones_of({"raw_settings": raw, "settings": {"ct_ratio": 200, "vt_ratio": 2000}})
    assert [(each.name, each.reach_ohm, each.reverse) for each in zones] == [
        ("Zone 1 mho", 64, False),
        ("Zone 3 mho", 20, True),
    ]
    assert zones_of({"raw_settings": raw, "settings": {}}) == zones_of(None) == []


def test_a_real_relays_zone_2_is_one_and_a_half_lines(shared):
    relay = locator.read_record(shared / "cases/field/hard/2019-03-28-cev/A.CEV").relay
    zone = next(each for each in zones_of(relay.to_dict()) if each.name == "Zone 2 mho")
    assert zone.reach_ohm == pytest.approx(1.5 * np.hypot(relay.settings.r1, relay.settings.x1), rel=0.01)


def test_two_ends_readings_add_up_within_a_few_percent():
    line = line_of()
    assert [readings_add_up(line, {"S": 40, "R": far}) for far in (62, 70, 50)] == [True, False, False]
    assert readings_add_up(line, {"S": 40}) is None
