"""Ramchandani's detector, on the four faults of the thesis's appendix I."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from locator.methods import voltage_verdict
from locator.records import read_record, select_circuit
from locator.signals.voltage_detector import type_from_voltage_change, watch_voltages
from locator.studies.short_circuit import FAULT_TYPES
from tests.library.methods.systems import R, make_line, section, terminal
from tests.library.methods.systems import fault as solved_fault


def phasors(*polar):
    return np.array([size * np.exp(1j * np.radians(degrees)) for size, degrees in polar])


HEALTHY = phasors((1, 0), (1, -120), (1, 120))
THESIS = {
    "AG": phasors((0.466, -42.9), (0.994, -118.3), (0.994, 118.3)),
    "BCG": phasors((1.001, 0), (0.717, -165.7), (0.303, 122.4)),
    "BC": phasors((1.012, 0), (0.705, -168.4), (0.342, 157.4)),
    "ABC": phasors((0.451, -43.1), (0.451, -163.1), (0.451, 76.9)),
}


def waves(during, start_s, end_s=np.inf, *, hz=60.0, rate_hz=7680, length_s=0.25, before=HEALTHY, angle=0.4):
    time_s = np.arange(0, length_s, 1 / rate_hz)
    faulted = (time_s >= start_s) & (time_s < end_s)
    turning = np.exp(1j * (2 * np.pi * hz * time_s + angle))
    return time_s, (np.where(faulted, during[:, None], before[:, None]) * turning).real


@pytest.mark.parametrize(("kind", "cycles"), [("AG", 1.0), ("BCG", 0.5), ("BC", 0.5), ("ABC", 0.5)])
def test_the_four_faults_are_found_in_time_and_named_wherever_on_the_wave_they_start(kind, cycles):
    for start_s in 0.05 + np.arange(36) / 36 / 60:
        fault = watch_voltages(*waves(THESIS[kind], start_s), 60).fault
        assert fault.fault_type == kind
        assert 0 < (fault.detected_s - start_s) * 60 <= cycles
        assert -0.01 < (fault.inception_s - start_s) * 60 < 0.35


@pytest.mark.parametrize(
    ("kind", "order", "rotation", "named"),
    [
        ("AG", [2, 0, 1], "ABC", "BG"),
        ("BCG", [1, 2, 0], "ABC", "ABG"),
        ("AG", [1, 0, 2], "ACB", "BG"),
        ("BC", [1, 0, 2], "ACB", "CA"),
        ("BCG", [0, 2, 1], "ACB", "BCG"),
    ],
)
def test_it_finds_the_rotation_and_uses_the_records_names(kind, order, rotation, named):
    time_s, voltages = waves(THESIS[kind], 0.06)
    watch = watch_voltages(time_s, voltages[order], 60)
    assert (watch.phases, watch.fault.fault_type) == (rotation, named)


@given(
    start_s=st.floats(0, 0.2),
    width_s=st.floats(1e-4, 2.5e-3),
    heights=st.tuples(*[st.floats(-5, 5)] * 3),
)
def test_a_spike_under_two_and_a_half_milliseconds_is_ignored(start_s, width_s, heights):
    time_s, voltages = waves(HEALTHY, 0, rate_hz=30720)
    voltages[:, (time_s >= start_s) & (time_s < start_s + width_s)] += np.array(heights)[:, None]
    watch = watch_voltages(time_s, voltages, 60)
    assert (watch.phases, watch.fault) == ("ABC", None)


def test_a_disturbance_of_five_milliseconds_is_not_a_spike():
    time_s, voltages = waves(HEALTHY, 0)
    voltages[0, (time_s >= 0.1) & (time_s < 0.105)] += 1
    voltages[1, (time_s >= 0.1) & (time_s < 0.105)] -= 0.4
    assert watch_voltages(time_s, voltages, 60).fault is not None


def test_a_spike_does_not_hide_the_fault_after_it():
    time_s, voltages = waves(THESIS["BC"], 0.15)
    voltages[1, (time_s >= 0.08) & (time_s < 0.082)] += 3
    fault = watch_voltages(time_s, voltages, 60).fault
    assert fault.fault_type == "BC"
    assert fault.inception_s == pytest.approx(0.15, abs=0.005)


@pytest.mark.parametrize("hz", [58.0, 59.9, 62.0])
def test_the_clock_follows_the_system_frequency(hz):
    fault = watch_voltages(*waves(THESIS["BCG"], 2.9, hz=hz, length_s=3, rate_hz=1920), 60).fault
    assert fault.fault_type == "BCG"
    assert fault.inception_s == pytest.approx(2.9, abs=0.005)


def test_drift_noise_harmonics_and_standing_unbalance_are_no_fault():
    time_s = np.arange(0, 4, 1 / 3200)
    angle = 2 * np.pi * (50 * time_s - 0.15 * time_s**2) + np.radians([[0], [-118], [121]])
    voltages = np.cos(angle) + 0.04 * np.cos(3 * angle) + 0.03 * np.cos(5 * angle)
    voltages *= np.array([[1.0], [0.96], [1.03]]) * (1 - 0.04 * time_s)
    voltages += np.random.default_rng(1).normal(0, 0.005, voltages.shape)
    watch = watch_voltages(time_s, 2e5 * voltages, 50)
    assert (watch.phases, watch.fault) == ("ABC", None)


@pytest.mark.parametrize("kind", THESIS)
def test_four_samples_a_cycle_are_enough(kind):
    assert watch_voltages(*waves(THESIS[kind], 0.07, rate_hz=240), 60).fault.fault_type == kind


def test_recovery_is_timed():
    assert watch_voltages(*waves(THESIS["AG"], 0.05, 0.12), 60).fault.recovered_s == pytest.approx(
        0.12, abs=0.005
    )
    assert watch_voltages(*waves(THESIS["AG"], 0.05), 60).fault.recovered_s is None


def test_missing_samples_are_no_fault():
    time_s, voltages = waves(HEALTHY, 0)
    voltages[:, 600:900] = np.nan
    assert watch_voltages(time_s, voltages, 60).fault is None


@pytest.mark.parametrize(
    ("time_s", "voltages"),
    [
        waves(THESIS["BC"], 0),
        waves(0 * HEALTHY, 0),
        waves(HEALTHY, 0, length_s=0.01),
        waves(HEALTHY, 0, length_s=0),
    ],
    ids=["faulted throughout", "dead", "under a cycle", "empty"],
)
def test_without_a_steady_cycle_it_says_nothing(time_s, voltages):
    assert watch_voltages(time_s, voltages, 60).phases is None


def test_a_ground_fault_on_an_ungrounded_system_is_named_by_the_shift_of_the_neutral():
    assert type_from_voltage_change(HEALTHY, np.full(3, -0.9 * HEALTHY[2])) == "CG"


def test_a_higher_sensitivity_sees_a_shallow_dip():
    shallow = waves(HEALTHY + 0.12 * (THESIS["BC"] - HEALTHY), 0.07)
    assert watch_voltages(*shallow, 60).fault is None
    assert watch_voltages(*shallow, 60, sensitivity=3).fault.fault_type == "BC"


@pytest.mark.parametrize("kind", FAULT_TYPES)
def test_the_type_holds_behind_a_weak_source_that_is_a_path_to_ground(kind):
    """As in Zimmerman and Costello's example 2, where all three currents are alike and small."""
    line = make_line([terminal("S", 300 + 2000j, 2 + 40j), R], [section("S", "R", 100)])
    end = solved_fault(line, 15, kind, 3).ends["S"]
    before = end.prefault_voltages_v
    assert type_from_voltage_change(before, end.voltages_v[0] - before) == kind


@pytest.mark.parametrize("name", ["CENTER.EVE", "JAMESTOWN.EVE"])
def test_the_fault_of_1985_is_named_from_the_voltages(classic, name):
    """Both reports first change in rows 13 and 14, which stand at 50 and 54 ms."""
    circuit = select_circuit(read_record(classic / "center-jamestown-1985" / name))
    verdict = voltage_verdict("Here", circuit, 60)
    assert verdict.distance is None
    assert verdict.reason.startswith("Sees BG from 5")
