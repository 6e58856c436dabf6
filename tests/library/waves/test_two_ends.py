from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from locator.records import RecorderSetup
from tests.library.waves.helpers import PLAIN, by_waves, codes, holds, impedance_at, method
from tests.library.waves.simulation import Fault, Station, Stretch, cable, line_of, record_of

RINGING = {
    "S": Station(ring_hz=90e3, high_pass_hz=5e3),
    "R": Station(lines=4, ring_hz=220e3, neighbour_km=17),
}
TEE = [Stretch("S", "J", 50), Stretch("J", "R", 40), Stretch("J", "T", 25)]


@settings(max_examples=15, deadline=None, derandomize=True)
@given(km=st.floats(10, 300), share=st.floats(0.03, 0.97), kind=st.sampled_from(["AG", "BC", "CAG", "ABC"]))
def test_any_fault_is_found_to_a_span_and_inside_its_interval(km, share, kind):
    stretches = [Stretch("S", "R", km)]
    result = by_waves(Fault(stretches, share * km, kind=kind, stations=RINGING).records(), line_of(stretches))
    assert result.location.distance == pytest.approx(share * km, abs=0.3)
    assert holds(result.location, share * km)


@pytest.mark.parametrize("quantity", ["A", "V"])
@pytest.mark.parametrize("kind", ["AG", "BG", "CG", "AB", "BC", "CA", "BCG", "ABC"])
def test_waves_alone_give_the_place_and_the_phases(kind, quantity):
    result = by_waves(Fault(PLAIN, 31.4, kind=kind, quantity=quantity, angle_deg=55).records())
    assert (result.status, result.fault_type) == ("located", kind if quantity == "A" else None)
    assert result.location.distance == pytest.approx(31.4, abs=0.06)
    assert method(result, "wave_two_end").distance == pytest.approx(31.4, abs=0.1)
    assert result.wave["outcome"] == "leads"


def test_the_ends_may_sample_at_different_rates():
    records = Fault(PLAIN, 72.0).records()
    (record,) = records["R"]
    slow = np.array([channel.values[::2] for channel in record.analog])
    result = by_waves(records | {"R": [record_of(slow, 0.5e6, "R")]})
    assert method(result, "wave_two_end").distance == pytest.approx(72.0, abs=0.15)


@pytest.mark.parametrize("clock_s", [-3 * 3600, 5.75 * 3600, 18])
def test_time_zones_and_whole_seconds_are_taken_out_and_named(clock_s):
    result = by_waves(Fault(PLAIN, 20, stations={"S": Station(), "R": Station(clock_s=clock_s)}).records())
    assert method(result, "wave_two_end").distance == pytest.approx(20, abs=0.1)
    assert "wave_clock_offset" in codes(result)


def test_a_stated_time_zone_needs_no_warning():
    records = Fault(PLAIN, 20, stations={"S": Station(), "R": Station(clock_s=-3 * 3600)}).records()
    records["R"] = [records["R"][0].with_setup(RecorderSetup(time_zone="America/Sao_Paulo"))]
    result = by_waves(records)
    assert method(result, "wave_two_end").distance == pytest.approx(20, abs=0.1)
    assert "wave_clock_offset" not in codes(result)


def test_a_nanosecond_on_one_clock_moves_the_place_by_half_its_way():
    records = Fault(PLAIN, 20).records()
    later = records | {"R": [replace(records["R"][0], start_ns=records["R"][0].start_ns + 1)]}
    before, after = (method(by_waves(each), "wave_two_end").distance for each in (records, later))
    assert (before - after) * 1e3 == pytest.approx(0.993 * 0.29979 / 2, rel=0.01)


def test_cable_delays_are_taken_off():
    records = Fault(PLAIN, 40, stations={"S": Station(cable_us=4.0), "R": Station(cable_us=0.5)}).records()
    known = line_of(PLAIN, S={"cable_delay_us": 4.0}, R={"cable_delay_us": 0.5})
    assert method(by_waves(records), "wave_two_end").distance == pytest.approx(40.52, abs=0.08)
    assert method(by_waves(records, known), "wave_two_end").distance == pytest.approx(40, abs=0.08)


@pytest.mark.parametrize(("stretch", "km", "distance"), [(0, 12, 12), (1, 3, 33), (2, 9, 47)])
@pytest.mark.parametrize("timed", [True, False])
def test_through_a_cable(stretch, km, distance, timed):
    stretches = [Stretch("S", "J", 30), cable("J", "K", 8), Stretch("K", "R", 20)]
    location = by_waves(Fault(stretches, km, stretch).records(), line_of(stretches, timed=timed)).location
    assert location.section == (stretches[stretch].start, stretches[stretch].end)
    assert location.distance == pytest.approx(distance, abs=0.12 if timed else 0.5)
    assert holds(location, distance)


@pytest.mark.parametrize(("stretch", "distance"), [(0, 15), (1, 65), (2, 65)])
def test_three_ends_name_the_branch(stretch, distance):
    fault = Fault(TEE, 15, stretch, stations=dict.fromkeys("SRT", Station()))
    result = by_waves(fault.records(), line_of(TEE, "SRT"))
    assert result.location.section == (TEE[stretch].start, TEE[stretch].end)
    assert result.location.distance == pytest.approx(distance, abs=0.08)
    assert not result.alternatives


def test_a_fault_on_the_unrecorded_branch_is_not_put_at_the_tap():
    records = Fault(TEE, 15, 2, stations=dict.fromkeys("SRT", Station())).records()
    result = by_waves({name: records[name] for name in "SR"}, line_of(TEE, "SRT"))
    assert result.location.section == ("J", "T")
    assert holds(result.location, 65)
    assert "no recorder" in method(result, "wave_two_end").reason


def test_one_wrong_clock_among_three_is_left_out():
    stations = {"S": Station(), "R": Station(), "T": Station(clock_s=25e-6)}
    result = by_waves(Fault(TEE, 15, 1, stations=stations).records(), line_of(TEE, "SRT"))
    assert result.location.section == ("J", "R")
    assert result.location.distance == pytest.approx(65, abs=0.1)


@pytest.mark.parametrize("behind", ["S", "R"])
@pytest.mark.parametrize("timed", [True, False])
def test_a_difference_of_the_travel_time_means_outside(behind, timed):
    result = by_waves(Fault(PLAIN, 12, behind=behind).records(), line_of(PLAIN, timed=timed))
    assert (result.status, result.beyond, result.location) == ("external", behind, None)


def test_polarity_keeps_a_fault_near_a_terminal_on_the_line():
    result = by_waves(Fault(PLAIN, 98.8).records(), line_of(PLAIN, timed=False))
    assert result.status == "located"
    assert holds(result.location, 98.8)


def test_reflections_overrule_a_clock_that_is_wrong_by_less_than_the_travel_time():
    result = by_waves(Fault(PLAIN, 30, stations={"S": Station(), "R": Station(clock_s=-90e-6)}).records())
    assert method(result, "wave_two_end").distance == pytest.approx(43.4, abs=0.2)
    assert result.location.distance == pytest.approx(30, abs=0.1)
    assert "wave_clock_doubtful" in codes(result)


def test_a_larger_breaker_operation_and_spikes_are_passed_over():
    fault, breaker = Fault(PLAIN, 64).records(), Fault(PLAIN, 1, behind="S", seed=1).records()
    records = {}
    for name in "SR":
        first, second = (
            np.array([each.values for each in source[name][0].analog]) for source in (fault, breaker)
        )
        quiet = np.random.default_rng(0).normal(0, 1, (3, 3000))
        quiet[0, 1000] += 4000
        first, second = first - first[:, :1], 3 * (second - second[:, :1])
        records[name] = [record_of(np.hstack([quiet, first, first[:, -1:] + second]), 1e6, name)]
    result = by_waves(records)
    assert result.location.distance == pytest.approx(64, abs=0.1)
    bursts = result.wave_evidence["ends"][0]["bursts"]
    assert len(bursts) == 2
    # Picking the later burst at one end takes the other end along.
    assert by_waves(records, S=[bursts[1]["time_s"]]).status == "external"


def test_a_wave_from_outside_does_not_undo_a_fault_in_the_middle():
    impedance = impedance_at(45, 2)
    result = by_waves(Fault(PLAIN, 12, behind="R").records(), impedance=impedance)
    assert result.location == impedance.location
    assert "wave_disagrees" in codes(result)


def test_a_wave_from_outside_undoes_an_overreach():
    result = by_waves(Fault(PLAIN, 2, behind="R").records(), impedance=impedance_at(95, 5))
    assert (result.status, result.beyond) == ("external", "R")


def test_a_line_listed_too_long_still_shows_a_fault_outside():
    records = Fault(PLAIN, 22, behind="R").records()
    assert by_waves(records, line_of([Stretch("S", "R", 108)], timed=False)).status == "external"


def test_a_reversed_ct_is_named_and_moves_nothing():
    records = Fault(PLAIN, 94).records()
    records["R"] = [record_of(-np.array([each.values for each in records["R"][0].analog]), 1e6, "R")]
    result = by_waves(records)
    assert result.location.distance == pytest.approx(94, abs=0.1)
    assert "wave_polarity" in codes(result)


def test_three_unnamed_channels_are_taken_in_order():
    records = {
        name: [
            record_of(
                np.array([each.values for each in own[0].analog]), 1e6, name, unit="A", names=["1", "2", "3"]
            )
        ]
        for name, own in Fault(PLAIN, 30, kind="BG", stations=RINGING | {"R": RINGING["S"]}).records().items()
    }
    result = by_waves(records)
    assert (result.fault_type, result.location.distance) == ("BG", pytest.approx(30, abs=0.1))
