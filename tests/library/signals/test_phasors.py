import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from locator.records import AnalogChannel, Record, select_circuit
from locator.signals import summarise, summary
from locator.signals.event_records import read_trace
from locator.signals.phasors import SineFit, quarter_cycle_rows
from tests.library.synthetic import FAULT_TYPES, Recorder, altered, line_of, reordered, states

quick = settings(max_examples=25, deadline=None, derandomize=True)
LINE = line_of()


def trace_of(time_s, offset_a, angle_rad, frequency_hz=60.0, **fields):
    """1,000 A and 100 kV RMS, with 3% of fifth harmonic in the voltage."""
    angles = 2 * np.pi * frequency_hz * time_s + angle_rad - 2 * np.pi / 3 * np.arange(3)[:, None]
    harmonic = 0 if fields.get("filtered") else 0.03 * np.cos(5 * angles)
    rows = np.vstack([1e5 * (np.cos(angles) + harmonic), 1e3 * np.cos(angles) + offset_a]) * np.sqrt(2)
    channels = [
        AnalogChannel(n, "V" if n[0] == "V" else "A", r)
        for n, r in zip(["VA", "VB", "VC", "IA", "IB", "IC"], rows, strict=True)
    ]
    return read_trace(Record(time=time_s, analog=channels, frequency_hz=60, **fields), 60, None)


def true_phasor(size, angle_rad, time_s, frequency_hz=60.0):
    return size * np.exp(1j * (2 * np.pi * frequency_hz * time_s + angle_rad))


@quick
@given(st.floats(16, 400), st.floats(0.6, 8), st.floats(-np.pi, np.pi), st.floats(1.3, 4))
def test_a_full_decaying_offset_is_removed_at_any_rate(per_cycle, decay_cycles, angle_rad, span_cycles):
    time_s = np.arange(0, 0.1, 1 / (60 * per_cycle))
    trace = trace_of(time_s, 1e3 * np.exp(-60 * time_s / decay_cycles), angle_rad)
    start_s, end_s = 0.005, 0.005 + span_cycles / 60
    phasors, _ = SineFit.over(trace, start_s, end_s).solve(trace)
    assert phasors[3] == pytest.approx(true_phasor(1e3, angle_rad, (start_s + end_s) / 2), rel=0.004)
    assert phasors[0] == pytest.approx(true_phasor(1e5, angle_rad, (start_s + end_s) / 2), rel=0.004)


@pytest.mark.parametrize(
    ("per_cycle", "filtered"), [(4, True), (8, True), (32, True), (16.67, False), (83.3, False)]
)
def test_rows_follow_an_off_nominal_wave(per_cycle, filtered):
    trace = trace_of(np.arange(0, 0.15, 1 / (60 * per_cycle)), 0, 0.7, 59.3, filtered=filtered)
    rows = quarter_cycle_rows(trace)
    assert trace.frequency_hz == pytest.approx(59.3, abs=0.03)
    assert rows.phasors[:, 3] == pytest.approx(true_phasor(1e3, 0.7, rows.time_s, 59.3), rel=0.002)


def test_a_record_with_two_rates_is_put_on_one_grid():
    time_s = np.r_[np.arange(0, 0.05, 1 / 960), np.arange(0.05, 0.15, 1 / 3840)]
    rows = quarter_cycle_rows(trace_of(time_s, 0, 0.2, trigger_s=0.06))
    assert rows.phasors[:, 3] == pytest.approx(true_phasor(1e3, 0.2, rows.time_s), rel=0.002)


@quick
@given(
    st.sampled_from(FAULT_TYPES),
    st.floats(5, 95),
    st.floats(0.2, 30),
    st.floats(3, 5),
    st.sampled_from([16, 24, 64]),
)
def test_a_survey_gives_inception_type_and_duration(
    fault_type, distance, resistance_ohm, lead_cycles, per_cycle
):
    record = Recorder(per_cycle, lead_cycles=lead_cycles).fault(
        states(LINE, distance, fault_type, resistance_ohm)["S"]
    )
    seen = summarise(record)
    assert (seen.fault_type, seen.shots) == (fault_type, 1)
    assert seen.inception_s * 60 == pytest.approx(lead_cycles + 0.13, abs=0.12)
    assert 3.7 < seen.duration_s * 60 < 4.6


@pytest.mark.parametrize("fault_type", FAULT_TYPES)
def test_the_type_holds_at_a_weak_source_and_from_voltages_alone(fault_type):
    """A grounded transformer with next to no generation behind it gives nearly pure zero-sequence current."""
    weak = line_of(extras={"S": {"source": {"r1": 400, "x1": 3000, "r0": 2, "x0": 30}}})
    record = Recorder().fault(states(weak, 30, fault_type, load_deg=0)["S"])
    assert summarise(record).fault_type == fault_type
    assert (
        summarise(altered(record, lambda samples: samples[:3], ("VA", "VB", "VC"))).fault_type == fault_type
    )


@pytest.mark.parametrize("order", [(0, 1, 2, 3, 4, 5), (0, 2, 1, 3, 5, 4)])
@pytest.mark.parametrize("fault_type", ["AG", "BC", "CAG", "ABC"])
def test_a_plain_fault_is_timed_and_named_from_its_first_cycles_alone(fault_type, order, monkeypatch):
    record = reordered(Recorder().fault(states(line_of(), 30, fault_type)["S"]), *order)
    monkeypatch.delattr(summary, "summarise")
    inception_s, named = summary.first_fault(select_circuit(record, 230), 60, 230)
    assert inception_s == pytest.approx(4.13 / 60, abs=1 / 1920)
    assert named == ("ABG" if fault_type == "CAG" and order[1] == 2 else fault_type)
