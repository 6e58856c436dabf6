import pytest
from hypothesis import given
from hypothesis import strategies as st

from locator.line.directions import directions
from tests.library.network.samples import (
    KM_A_DEGREE,
    as_line,
    line_file,
    marker,
    plain,
    section,
    surveyed,
    tapped,
)

TRUNK, TO_BIRCH, TO_CEDAR = ("Alder", "Tap"), ("Tap", "Birch"), ("Tap", "Cedar")


def go(document, distance, low, high, key=("Alder", "Birch"), **more):
    location = {
        "from": "Alder",
        "section": list(key),
        "unit": "km",
        "distance": distance,
        "low": low,
        "high": high,
    }
    return directions(as_line(document), location | more)


def test_the_towers_enclose_the_interval_and_the_nearest_comes_first():
    found = go(plain(towers=[marker(200 + n, 0.3 * n) for n in range(34)]), 4.6, 3.7, 5.5)
    assert found["text"] == "towers 212 to 219, start at 215"
    assert [tower["name"] for tower in found["towers"]] == [str(n) for n in range(212, 220)]


def test_the_faults_coordinates_lie_between_its_towers():
    found = go(surveyed(), 4.2, 4.1, 4.3)
    assert (found["latitude"], found["longitude"]) == pytest.approx((0, 30 + 4.2 / KM_A_DEGREE), abs=1e-6)
    assert found["start"]["name"] == "9"


@pytest.mark.parametrize(("apart_km", "longitude"), [(9.9, 30 + 4.95 / KM_A_DEGREE), (7, None)])
def test_far_from_surveyed_towers_there_are_coordinates_only_if_the_line_is_straight(apart_km, longitude):
    ends = [
        marker(1, 0, latitude=0, longitude=30),
        marker(2, 10, latitude=0, longitude=30 + apart_km / KM_A_DEGREE),
    ]
    assert go(plain(towers=ends), 5, 4.8, 5.2)["longitude"] == pytest.approx(longitude, abs=1e-6)


def test_names_that_say_tower_are_not_told_twice():
    towers = [marker(f"Tower {n}", n) for n in range(11)]
    assert go(plain(towers=towers), 4.4, 3.5, 5.5)["text"] == "Tower 3 to Tower 6, start at Tower 4"


def test_no_tower_is_named_as_the_start_where_none_is_listed_nearby():
    found = go(plain(towers=[marker(1, 0, latitude=0, longitude=30), marker(2, 0.4)]), 8, 7, 9)
    assert found["text"] == "nearest listed tower 2, 7.6 km away"
    assert (found["start"], found["latitude"]) == (None, None)


def test_a_line_with_no_towers_or_no_answer_gives_nothing():
    assert not any(go(plain(), 5, 4, 6)[key] for key in ("text", "towers", "switches_text"))
    assert not any(directions(as_line(surveyed()), None).values())


def test_a_fault_in_a_cable_is_not_sent_to_the_towers_beside_it():
    sections = [section("Alder", "Pole", 5), section("Pole", "Birch", 5)]
    document = line_file(
        ["Alder", "Birch"], sections, towers=[marker(n, n, ("Alder", "Pole")) for n in range(6)]
    )
    assert go(document, 8, 7, 9, ("Pole", "Birch"))["text"] == ""


def test_the_switches_enclose_the_whole_interval_and_not_just_the_best_place():
    document = plain(switches=[marker("S2", 2), marker("S4", 4), marker("S6", 6)])
    assert go(document, 4.5, 4.2, 4.8)["switches_text"] == "open S4 and S6"
    wider = go(document, 4.5, 3.8, 5.2)
    assert (wider["switches_text"], wider["switches_inside"]) == ("open S2 and S6", ["S4"])
    assert go(document, 7, 6.5, 7.5)["switches_text"] == "open S6 and the breaker at Birch"


def test_every_source_of_a_tapped_line_is_cut_off():
    document = tapped(
        switches=[marker("A", 3, TRUNK), marker("B", 15, TO_BIRCH), marker("C", 10.1, TO_CEDAR)]
    )
    assert go(document, 12, 11, 13, TO_BIRCH)["switches_text"] == "open A, C and B"
    assert go(document, 9.8, 9, 10.6, TRUNK)["switches_text"] == "open A, B and the breaker at Cedar"


def test_an_interval_over_a_tap_is_patrolled_down_both_branches():
    towers = [marker(f"A{n}", n, TRUNK) for n in range(11)]
    towers += [marker(f"{key[1][0]}{n}", 10 + n, key) for key in (TO_BIRCH, TO_CEDAR) for n in range(1, 6)]
    assert (
        go(tapped(towers=towers), 10.2, 8.5, 11.5, TO_CEDAR)["text"]
        == "towers A8 to C2 and B1 to B2, start at A10"
    )


def test_an_answer_in_miles_is_laid_on_a_line_in_kilometres():
    assert go(surveyed(), 2.5, 2.4, 2.6, unit="mi")["text"] == "towers 8 to 10, start at 9"


def test_an_answer_from_before_the_line_was_turned_round_finds_the_same_towers():
    earlier = go(surveyed(), 2.4, 2.1, 3.6, ("Birch", "Alder"), **{"from": "Birch"})
    assert earlier["text"] == go(surveyed(), 7.6, 6.4, 7.9)["text"] == "towers 13 to 17, start at 16"


@given(st.lists(st.floats(0, 10), min_size=3, max_size=3).map(sorted), st.sets(st.floats(0, 10), max_size=6))
def test_towers_and_switches_always_enclose_the_interval(interval, places):
    low, distance, high = interval
    found = go(surveyed(switches=[marker(f"S{at}", at) for at in places]), distance, low, high)
    assert found["towers"][0]["distance"] <= low <= high <= found["towers"][-1]["distance"]
    first, last = found["switches"]
    assert first["name"] != last["name"]
    assert first["distance"] <= low + 1e-6 and high - 1e-6 <= last["distance"]
