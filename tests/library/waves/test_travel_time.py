import numpy as np
import pytest

from locator.errors import InputError
from locator.line import Line, Point
from locator.priors import WavePriors
from locator.waves import with_cable_delays, with_travel_time
from locator.waves.lattice import lattice
from locator.waves.travel import crossing
from tests.library.waves.helpers import LINE, PLAIN, by_waves
from tests.library.waves.simulation import Fault, Station, Stretch, cable, line_of, record_of

LIGHT_US = 333.564
TRUE_US = LIGHT_US / 0.993
UNTIMED = line_of(PLAIN, timed=False)


def crossing_with(**keys):
    document = UNTIMED.to_dict()
    document["sections"][0] |= {"x1": 40.0, "b1": 0.0} | keys
    line = Line.from_dict(document)
    return crossing(line, line.sections[0])


@pytest.mark.parametrize(
    ("keys", "source", "true_us"),
    [
        ({"travel_time_us": 340.0, "relative_permittivity": 4}, "given", 340.0),
        ({"relative_permittivity": 2.25}, "permittivity", 1.5 * LIGHT_US),
        ({"b1": 2.9e-4}, "constants", TRUE_US),
        ({"x1": 13.0, "b1": 6e-3}, "constants", np.sqrt(2.3) * LIGHT_US),
        ({}, "default", TRUE_US),
        ({"b1": 2.9e-7}, "default", TRUE_US),
        ({"x1": 12.0}, "default", np.sqrt(2.3) * LIGHT_US),
    ],
)
def test_each_source_of_speed_holds_the_true_time(keys, source, true_us):
    found = crossing_with(**keys)
    assert found.source == source
    assert found.time_s * 1e6 == pytest.approx(true_us, abs=2e6 * found.time_s * found.error(WavePriors()))


def test_an_external_fault_measures_the_line_and_the_cables():
    stations = {"S": Station(cable_us=0.4), "R": Station(cable_us=5.4)}
    records = Fault(PLAIN, 70, behind="S", kind="BC", stations=stations).records()
    (unknown,) = by_waves(records, UNTIMED).wave["measurements"]
    assert unknown["cable_difference_us"] == pytest.approx(5.0, abs=1.0)
    (known,) = by_waves(records, with_cable_delays(UNTIMED, {"S": 0.4, "R": 5.4})).wave["measurements"]
    assert (known["start"], known["end"], known["basis"]) == ("S", "R", "passage")
    assert known["travel_time_us"] == pytest.approx(TRUE_US, abs=0.4)


def test_an_energisation_measures_the_line_from_its_open_end():
    time_us = np.arange(2000) - 400.0
    wave = np.tanh(time_us) - 0.8 * np.tanh(time_us - 2 * TRUE_US)
    values = np.c_[[300, -100, -100]] * wave + np.random.default_rng(0).normal(0, 1, (3, 2000))
    result = by_waves({"S": [record_of(values, 1e6)]}, UNTIMED)
    assert result.status == "undetermined"
    (measured,) = result.wave["measurements"]
    assert measured["travel_time_us"] == pytest.approx(TRUE_US, abs=0.2)


def test_a_fault_on_the_line_measures_it_by_its_reflections():
    (measured,) = by_waves(Fault(PLAIN, 30).records(), UNTIMED).wave["measurements"]
    assert measured["travel_time_us"] == pytest.approx(TRUE_US, abs=0.5)


def test_a_saved_time_goes_mostly_to_the_cable():
    stretches = [Stretch("S", "J", 30), cable("J", "K", 8), Stretch("K", "R", 20)]
    total_us = sum(stretch.travel_us for stretch in stretches)
    line = with_travel_time(line_of(stretches, timed=False), "R", "S", total_us + 5)
    saved_us = [section.travel_time_us for section in line.sections]
    assert sum(saved_us) == pytest.approx(total_us + 5, abs=1e-3)
    assert saved_us[1] - stretches[1].travel_us > 3


@pytest.mark.parametrize("time_us", [0.336, 250, 3360, float("nan")])
def test_an_impossible_time_is_refused(time_us):
    with pytest.raises(InputError, match="travel_time_us"):
        with_travel_time(UNTIMED, "S", "R", time_us)


def test_the_lattice_reaches_each_end_when_the_waves_do():
    rays = lattice(LINE, "S", "R", Point(("S", "R"), 30), 700)
    at_s = [(round(ray.times_us[-1] / TRUE_US, 3), ray.size > 0) for ray in rays if ray.distances[-1] == 0]
    assert at_s[:4] == [(0.3, True), (0.9, True), (1.5, True), (1.7, False)]
