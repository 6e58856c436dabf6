import numpy as np
import pytest

from locator.errors import InputError
from tests.library.waves.helpers import PLAIN, by_waves, codes, holds, impedance_at, method
from tests.library.waves.simulation import Fault, Station, Stretch, cable, line_of, record_of

ROUND_TRIP_S_PER_KM = 2 / (0.993 * 299_792.458)
FREE = {"S": Station(ring_hz=150e3), "R": Station(clock_s=7.3)}


def at_s(fault):
    return {"S": fault.records()["S"]}


def steps(*arrivals):
    """A front at 500 us, and an echo of each size from each distance in km."""
    time_s = np.arange(2000) / 1e6 - 500e-6
    wave = sum(size * np.tanh((time_s - km * ROUND_TRIP_S_PER_KM) / 1e-6) for km, size in ((0, 1), *arrivals))
    noise = np.random.default_rng(0).normal(0, 0.5, (3, len(time_s)))
    return {"S": [record_of(np.c_[[200, -70, -70]] * wave + noise, 1e6)]}


@pytest.mark.parametrize("km", [6, 27, 45, 55, 73, 92])
@pytest.mark.parametrize("kind", ["AG", "BC"])
def test_polarity_tells_the_fault_from_the_far_end(km, kind):
    result = by_waves(at_s(Fault(PLAIN, km, kind=kind, stations=FREE)))
    assert result.location.distance == pytest.approx(km, abs=0.12)
    assert method(result, "wave_one_end", "S").distance == pytest.approx(km, abs=0.12)
    assert method(result, "wave_two_end").reason == "Only one end has a wave front."


def test_distances_run_from_the_first_terminal_when_the_other_records():
    assert by_waves({"R": Fault(PLAIN, 27).records()["R"]}).location.distance == pytest.approx(27, abs=0.1)


def test_two_ends_with_no_common_clock():
    result = by_waves(Fault(PLAIN, 68, stations=FREE).records(), line_of(PLAIN, timed=False))
    assert result.location.distance == pytest.approx(68, abs=0.1)
    assert result.location.probability is None
    assert "wave_clocks_differ" in codes(result)
    assert "clocks" in method(result, "wave_two_end").reason


def test_with_no_common_clock_a_wave_from_outside_shows_in_its_pattern():
    assert by_waves(Fault(PLAIN, 22, behind="R", stations=FREE).records()).status == "external"


def test_one_end_does_not_take_a_fault_on_the_next_line_for_its_own():
    result = by_waves(at_s(Fault(PLAIN, 22, behind="R")))
    assert result.status == "undetermined"
    assert "wave_may_be_outside" in codes(result)


def test_two_places_that_fit_alike_are_both_shown():
    result = by_waves(steps((23, 0.3), (61, 0.27)))
    places = sorted(place.distance for place in (result.location, *result.alternatives))
    assert places == pytest.approx([23, 61], abs=0.1)
    assert result.location.probability < 0.7
    assert "wave_ambiguous" in codes(result)


@pytest.mark.parametrize("km", [23, 61])
def test_the_impedance_chooses_between_them(km):
    result = by_waves(steps((23, 0.3), (61, 0.27)), impedance=impedance_at(km + 3, 7))
    assert result.location.distance == pytest.approx(km, abs=0.1)
    assert result.location.high - result.location.low < 1
    assert not result.alternatives


def test_a_front_with_no_reflection_leaves_the_impedance_answer():
    impedance = impedance_at(40, 5)
    assert by_waves(steps(), impedance=impedance).location == impedance.location
    alone = by_waves(steps())
    assert alone.status == "undetermined"
    assert "wave_no_reflection" in codes(alone)


def test_a_cables_joints_are_not_taken_for_the_fault():
    stretches = [Stretch("S", "J", 30), cable("J", "K", 8), Stretch("K", "R", 20)]
    impedance = impedance_at(48, 4, ("K", "R"))
    result = by_waves(at_s(Fault(stretches, 9, 2)), line_of(stretches), impedance)
    assert holds(result.location, 47)


@pytest.mark.parametrize(("slot", "km"), [(1, 61), (2, 39)])
def test_an_engineer_says_which_reflection_is_which(slot, km):
    records = steps((23, 0.4), (61, 0.1))
    found = by_waves(records)
    assert found.location.distance == pytest.approx(23, abs=0.1)
    picks = [None, None, None]
    picks[slot] = found.wave["ends"][0]["front_s"] + 61 * ROUND_TRIP_S_PER_KM
    assert by_waves(records, S=picks).location.distance == pytest.approx(km, abs=0.02)


def test_a_moved_first_front_moves_the_place():
    records = Fault(PLAIN, 40).records()
    found = by_waves(records)
    moved = by_waves(records, S=[found.wave["ends"][0]["front_s"] + 2e-6])
    shift = method(moved, "wave_two_end").distance - method(found, "wave_two_end").distance
    assert shift == pytest.approx(2e-6 / ROUND_TRIP_S_PER_KM, rel=0.01)


@pytest.mark.parametrize(
    ("picks", "cause"), [([5.0], "outside the record"), ([None, 100e-6], "after the first front")]
)
def test_a_pick_that_cannot_be_is_refused(picks, cause):
    with pytest.raises(InputError, match=cause):
        by_waves(steps(), S=picks)


def test_one_echo_is_never_certain_until_something_backs_it():
    alone = by_waves(steps((23, 0.4)))
    assert alone.location.probability <= 0.75
    assert "wave_may_be_outside" in codes(alone)
    for backed in (
        by_waves(steps((23, 0.4), (77, -0.2))),
        by_waves(steps((23, 0.4)), impedance=impedance_at(25, 5)),
    ):
        assert backed.location.probability is None
        assert "wave_may_be_outside" not in codes(backed)
