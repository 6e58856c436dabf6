"""Wave records as real events leave them: alone, crossed, from a breaker, or on a clock that has drifted."""

from dataclasses import replace

import numpy as np
import pytest

import locator
from locator.records import RelayReport, RelaySummary
from tests.library.waves.helpers import LINE, PLAIN, by_waves, codes, holds, impedance_at
from tests.library.waves.simulation import Fault, Station, Stretch, line_of, record_of
from tests.library.waves.test_field_records import case

KM_PER_US = 0.993 * 299_792.458e-6 / 2


def changed(records, terminal, **fields):
    return records | {terminal: [replace(records[terminal][0], **fields)]}


def drifted(km, drift_us, **fields):
    stations = {"S": Station(ring_hz=150e3), "R": Station(clock_s=drift_us * 1e-6)}
    return changed(Fault(PLAIN, km, stations=stations).records(), "R", **fields)


def fronts_only(drift_us, **fields):
    """A fault at 37 km whose records show no reflection, so that only the clocks can place it."""
    time_us = np.arange(2000.0)
    noise = np.random.default_rng(0).normal(0, 0.5, (2, 3, 2000))
    arrivals_us = {"S": 300 + 37 / KM_PER_US / 2, "R": 300 + 63 / KM_PER_US / 2 + drift_us}
    records = {
        name: [record_of(np.c_[[200, -70, -70]] * np.tanh(time_us - at_us) + own, 1e6, name)]
        for (name, at_us), own in zip(arrivals_us.items(), noise, strict=True)
    }
    return changed(records, "R", **fields)


def random_fault(random, behind):
    def station():
        return Station(
            lines=int(random.integers(1, 5)),
            neighbour_km=random.choice([None, random.uniform(8, 120)]),
            bus_nf=random.uniform(1, 15),
            ring_hz=random.choice([None, random.uniform(100e3, 300e3)]),
        )

    stretches = [Stretch("S", "R", random.uniform(40, 160))]
    km = random.uniform(3, 70) if behind else random.uniform(0.06, 0.94) * stretches[0].km
    kind, ohm = random.choice(["AG", "AG", "BC", "BCG"]), random.uniform(1, 60)
    return Fault(stretches, km, kind=kind, ohm=ohm, behind=behind, stations={"S": station(), "R": station()})


@pytest.mark.slow
@pytest.mark.parametrize(("behind", "least", "most"), [("S", 0, 0), ("R", 0, 0), (None, 16, 20)])
def test_a_lone_record_puts_only_the_lines_own_faults_on_it(behind, least, most):
    random = np.random.default_rng(7)
    faults = [random_fault(random, behind) for _ in range(20)]
    places = [by_waves({"S": f.records()["S"]}, line_of(f.stretches)).location for f in faults]
    assert least <= sum(place is not None for place in places) <= most
    assert behind or all(holds(place, f.km) for place, f in zip(places, faults, strict=True) if place)


@pytest.mark.parametrize("terminal", ["A", "B"])
def test_neither_end_alone_puts_the_real_external_fault_on_the_line(shared, terminal):
    line, records, _ = case(shared, "external/2023-03-14-wave")
    assert by_waves({terminal: records[terminal]}, line).status == "undetermined"


@pytest.mark.parametrize("drift_us", [-30, 30])
@pytest.mark.parametrize("km", [22, 64])
@pytest.mark.parametrize("error_s", [None, 1e-4, np.inf])
def test_the_reflections_correct_a_drifted_clock(km, drift_us, error_s):
    result = by_waves(drifted(km, drift_us, clock_error_s=error_s))
    assert result.location.distance == pytest.approx(km, abs=0.2)
    assert holds(result.location, km)
    assert codes(result) & {"wave_clock_doubtful", "wave_clock_loose", "wave_clocks_differ"}


@pytest.mark.parametrize(("drift_us", "error_s"), [(9, 1e-5), (-30, 1e-4), (90, 1e-4)])
def test_a_clocks_stated_error_widens_the_interval(drift_us, error_s):
    result = by_waves(fronts_only(drift_us, clock_error_s=error_s))
    assert holds(result.location, 37)
    assert result.location.distance == pytest.approx(
        37 - drift_us * KM_PER_US, abs=error_s * 1e6 * KM_PER_US / 2
    )
    assert "wave_clock_loose" in codes(result)


def test_a_clock_that_runs_free_places_nothing_unless_it_follows_the_other_ends():
    records = fronts_only(0, clock_error_s=np.inf)
    result = by_waves(records)
    assert result.status == "undetermined"
    assert "not locked" in result.warnings[0].message
    for name, source in {"S": "Free Running", "R": "Remote Free Running"}.items():
        relay = RelayReport(summary=RelaySummary(time_source=source))
        records = changed(records, name, relay=relay, clock_error_s=np.inf)
    assert by_waves(records).location.distance == pytest.approx(37, abs=0.1)


@pytest.mark.parametrize("impedance", [impedance_at(40.5, 3), locator.Result("undetermined")])
@pytest.mark.parametrize("ends", ["SR", "S"])
def test_the_answer_follows_a_moved_front_at_half_the_waves_speed(ends, impedance):
    records = {name: own for name, own in Fault(PLAIN, 40).records().items() if name in ends}
    front_s = by_waves(records).wave["ends"][0]["front_s"]
    moves_us = np.array([-8, -3, 0, 1, 2, 5, 12])
    km = [
        by_waves(records, impedance=impedance, S=[front_s + us * 1e-6]).location.distance for us in moves_us
    ]
    # A later front is a longer way from the fault, but a shorter wait for its reflection.
    way = 1 if ends == "SR" else -1
    assert np.diff(km) / np.diff(moves_us) == pytest.approx(way * KM_PER_US, rel=0.07)


@pytest.mark.parametrize("ends", ["SR", "R"])
def test_crossed_wave_records_are_shown_by_the_impedance(ends):
    records = Fault(PLAIN, 27).records()
    crossed = {{"S": "R", "R": "S"}[name]: records[name] for name in ends}
    result = by_waves(crossed, impedance=impedance_at(28, 2))
    assert codes(result) == {"ends_swapped"}
    assert result.location.distance == pytest.approx(27, abs=0.1)
    assert result.alternatives[-1].distance == pytest.approx(73, abs=0.1)
    assert "ends_swapped" not in codes(by_waves(crossed, impedance=impedance_at(45, 2)))


def test_a_breakers_wave_does_not_take_a_fault_off_the_line():
    """The fault launched no front. The recorders triggered on it, and the breaker opened 50 ms later."""
    records = Fault(PLAIN, 0.05, behind="S").records()
    for name, (record,) in records.items():
        values = np.pad([channel.values for channel in record.analog], ((0, 0), (50_000, 0)), "edge")
        values += np.random.default_rng(1).normal(0, 2, values.shape)
        records[name] = [replace(record_of(values, 1e6, name), trigger_s=1e-3)]
    impedance = impedance_at(8, 2)
    assert by_waves(records, impedance=impedance).location == impedance.location
    for line in (LINE, line_of([Stretch("S", "R", 104)], timed=False)):
        assert by_waves(records, line).location is None
        assert by_waves({"S": records["S"]}, line).location is None


def test_ends_that_name_different_phases_name_none():
    records = Fault(PLAIN, 31).records()
    turned = np.roll([channel.values for channel in records["R"][0].analog], 1, axis=0)
    result = by_waves(records | {"R": [record_of(turned, 1e6, "R")]})
    assert (result.status, result.fault_type) == ("located", None)


def test_clipped_voltage_waves_give_the_place_by_their_first_fronts(shared):
    line, records, truth = case(shared, "waves_alone/2021-10-03", "rough")
    result = locator.locate(line, records)
    assert holds(result.location, truth["distance"])
    assert result.location.high - result.location.low < 0.03 * line.total_length
    assert (result.fault_type, codes(result)) == (None, {"wave_clipped"})


def test_a_real_trees_slow_front_is_found_and_the_interference_after_it_is_not(shared):
    line, records, truth = case(shared, "waves_alone/2021-12-16", "rough")
    result = locator.locate(line, records)
    assert result.location.distance == pytest.approx(truth["distance"], abs=0.3)
    assert holds(result.location, truth["distance"])
    assert result.fault_type is None
    assert locator.locate(line, {"A": records["A"]}).location is None


def test_a_faint_front_that_the_other_end_did_not_see_is_interference():
    quiet = np.random.default_rng(3).normal(0, 1, (2, 3, 20_000))
    quiet[0, :, 9000:] += np.c_[[12, -4, -4]]
    result = by_waves({name: [record_of(own, 1e6, name)] for name, own in zip("SR", quiet, strict=True)})
    assert result.status == "undetermined"
    assert any("interference" in warning.message for warning in result.warnings)


@pytest.mark.parametrize("day", ["2021-10-03", "2021-12-16"])
def test_a_whole_real_event_is_right(shared, day):
    line, records, truth = case(shared, f"whole_event/{day}", "rough")
    result = locator.locate(line, records)
    assert (result.status, result.fault_type) == ("located", truth["fault_type"])
    assert holds(result.location, truth["distance"])
