"""One whole record, with the little that is known of the other end. The truth is a nodal short circuit."""

from dataclasses import replace

import numpy as np
import pytest

import locator
from locator.line.sequence import NEGATIVE, to_phase, to_sequence
from locator.records import AnalogChannel
from tests.library.synthetic import (
    RECORDERS,
    SOURCES,
    assert_found,
    codes,
    line_of,
    records_of,
    samples_of,
    scaled,
    section,
    states,
)

LINE = line_of()
# Far from S and through a high resistance, so that R's infeed decides the place.
RESISTIVE = states(LINE, 75, "BC", 60.0, load_deg=15.0)
GROUND = states(LINE, 75, "AG", 60.0, load_deg=15.0)
WEAK_S = {"S": {"source": {"r1": 15, "x1": 150, "r0": 15, "x0": 150}}}


def width(result):
    return result.location.high - result.location.low


def only(record, letter):
    return replace(record, analog=[channel for channel in record.analog if channel.name[0] == letter])


def with_residual_alone(record):
    residual = AnalogChannel("IN", "A", samples_of(record)[3:].sum(axis=0))
    return replace(record, analog=[*only(record, "V").analog, residual])


@pytest.mark.parametrize("fault", [RESISTIVE, GROUND], ids=["BC", "AG"])
@pytest.mark.parametrize("letter", "IV")
def test_currents_or_voltages_alone_narrow_the_other_ends_answer(fault, letter):
    records = records_of(fault)
    alone = locator.locate(LINE, {"S": records["S"]})

    helped = locator.locate(LINE, records | {"R": [only(records["R"][0], letter)]})

    assert_found(helped, 75, within=6)
    assert width(helped) < 0.9 * width(alone)
    assert "partial_record" in codes(helped)


def test_a_typed_negative_sequence_current_and_source_narrow_it():
    records = {"S": records_of(RESISTIVE)["S"]}
    source_ohm = complex(SOURCES["R"]["r1"], SOURCES["R"]["x1"])
    typed = {
        "current_a": abs(to_sequence(RESISTIVE["R"][1][3:])[NEGATIVE]),
        "source_ohm": abs(source_ohm),
        "source_angle_deg": np.angle(source_ohm, deg=True),
    }

    helped = locator.locate(LINE, records, overrides={"negative_sequence": {"R": typed}})

    assert_found(helped, 75, within=1.5)
    assert width(helped) < 0.7 * width(locator.locate(LINE, records))


def test_a_typed_current_that_cannot_be_used_is_said_to_be_left_out():
    result = locator.locate(
        LINE, records_of(GROUND), overrides={"negative_sequence": {"R": {"current_a": 500}}}
    )
    assert "typed_current_unused" in codes(result)


def test_currents_with_a_wrong_ratio_are_left_out():
    records = records_of(GROUND)
    doubled = only(scaled(records["R"][0], 1, 1, 1, 2, 2, 2), "I")

    result = locator.locate(LINE, records | {"R": [doubled]})

    assert result.location == locator.locate(LINE, {"S": records["S"]}).location
    assert "incomplete_record" in codes(result)


@pytest.mark.parametrize("fault_type", ["AG", "BG", "CG"])
@pytest.mark.parametrize("distance", [15, 60])
def test_three_voltages_and_the_residual_current_locate_a_ground_fault(fault_type, distance):
    record = with_residual_alone(records_of(states(LINE, distance, fault_type, 2.0))["S"][0])

    result = locator.locate(LINE, {"S": [record]})

    assert_found(result, distance, within=0.12 * distance)
    assert result.fault_type == fault_type


def test_the_residual_current_does_not_locate_a_fault_of_two_phases():
    record = with_residual_alone(records_of(states(LINE, 40, "BCG"))["S"][0])
    assert locator.locate(LINE, {"S": [record]}).status == "undetermined"


def test_a_shot_fed_from_one_end_has_no_infeed_error_and_gives_the_answer():
    fed_from_s = states(line_of([section("S", "R")], "S", WEAK_S), 30, "BC", 40.0)["S"][1]
    before, during = states(line_of(extras=WEAK_S), 30, "BC", 40.0)["S"]
    steps = [(-np.inf, before), (0.1, during), (4, None)]
    recorder = replace(RECORDERS["S"], cycles=50)
    first_only = locator.locate(LINE, {"S": [recorder.record(steps, "S")]})

    result = locator.locate(LINE, {"S": [recorder.record([*steps, (30, fed_from_s), (34, None)], "S")]})

    assert_found(result, 30, within=1)
    assert width(result) < 0.7 * width(first_only)
    assert "radial" in codes(result)


def fed_by_an_inverter_at_r(distance, inverter_a):
    """By sequence networks on a line with no capacitance. R has a current source, behind an earthed star."""
    m, source, star = distance / 100, 2 + 20j, 1 + 19j
    z1, z0, emf = 5 + 42j, 28 + 130j, 230e3 / np.sqrt(3)
    near1, near0, far0 = source + m * z1, source + m * z0, star + (1 - m) * z0
    ground = near0 * far0 / (near0 + far0)
    fault_a = (emf + near1 * inverter_a) / (2 * near1 + ground + 3 * 8.0)
    at_s = np.array([fault_a * ground / near0, fault_a - inverter_a, fault_a])
    at_r = np.array([fault_a * ground / far0, inverter_a, 0])
    voltages_s = np.array([0, emf, 0]) - source * at_s
    voltages_r = voltages_s - np.array([z0, z1, z1]) * (m * at_s - (1 - m) * at_r)
    before = np.r_[to_phase([0, emf, 0]), np.zeros(3)]
    return {
        "S": (before, np.r_[to_phase(voltages_s), to_phase(at_s)]),
        "R": (before, np.r_[to_phase(voltages_r), to_phase(at_r)]),
    }


@pytest.mark.parametrize("angle_deg", [-90, 0, 100])
def test_one_end_of_a_line_that_inverters_feed_is_not_misled(angle_deg):
    records = records_of(fed_by_an_inverter_at_r(40, 600 * np.exp(1j * np.radians(angle_deg))))
    line = line_of([section("S", "R", b1=0, b0=0)])

    from_grid, from_plant = (locator.locate(line, {name: records[name]}) for name in "SR")

    assert_found(from_grid, 40, within=3)
    assert "inverter" in codes(from_grid)
    assert from_plant.status != "external"
