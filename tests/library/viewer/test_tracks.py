"""One record's curves and what a cursor reads, against signals whose answers are known by construction."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from locator.records import DigitalChannel, read_record
from locator.viewer import Curve, Switching, Track, spectra_at
from tests.library.records.builders import cev, read_one, record_of

NAMES, UNITS = ["IA", "IB", "IC", "VA", "VB", "VC"], list("AAAVVV")
TURNS = np.arange(320) / 32
LAGS = np.radians([0, 120, 240])[:, None]


def sines(rms, order=1, angle_deg=0, lags=LAGS):
    return np.sqrt(2) * rms * np.cos(order * 2 * np.pi * TURNS + np.radians(angle_deg) - lags)


def track_of(currents, voltages=None, origin_s=0.0):
    voltages = sines(132_800) if voltages is None else voltages
    return Track("S", record_of(NAMES, UNITS, np.vstack([currents, voltages])), origin_s, 230)


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(0, 199_999), st.floats(0, 1), st.floats(0, 1))
def test_no_zoom_loses_a_spike_or_sends_many_points(row, before, after):
    time_s, values = np.arange(200_000) / 1e3, np.sin(np.arange(200_000) / 5)
    values[row] = 9
    at_s = time_s[row] - 7
    window_s = at_s - 1e-3 - 200 * before**4, at_s + 1e-3 + 200 * after**4
    times_s, drawn = Curve("X", time_s, values.view, origin_s=7).between(*window_s, 1000)
    assert len(drawn) < 1010
    assert (drawn.max(), times_s[drawn.argmax()]) == (9, pytest.approx(at_s))


def test_a_close_zoom_gives_every_sample_and_a_gap_stays_a_gap():
    time_s, values = np.arange(100_000.0), np.ones(100_000)
    values[60_000] = np.nan
    curve = Curve("X", time_s, values.view)
    assert curve.between(10, 14, 1000)[0].tolist() == [10, 11, 12, 13, 14]
    assert np.isnan(curve.between(0, 1e5, 1000)[1]).sum() == 1
    assert np.isnan(curve.at(-1)) and curve.at(3.4) == 1


def test_a_channel_sampled_at_every_fourth_row_is_still_a_curve():
    values = np.where(np.arange(400) % 4, np.nan, 130.0)
    assert Curve("IN101", np.arange(400.0), values.view).between(0, 400, 1000)[1].tolist() == [130] * 100


def test_a_pulse_of_one_sample_is_kept_and_only_where_it_is():
    bits = np.zeros(100_000, np.int8)
    bits[123] = 1
    pulse = Switching(DigitalChannel("D", bits), np.arange(100_000.0), origin_s=100)
    assert pulse.between(-100, 1e5, 10).tolist() == [[23, 24]]
    assert len(pulse.between(30, 1e5, 10)) == 0
    assert (pulse.first_change_s, pulse.at(23), pulse.at(24), pulse.at(-101)) == (23, True, False, None)


def test_rms_holds_the_harmonics_and_the_residual_is_the_sum():
    lanes = track_of(sines(400) + sines(300, order=3, lags=0)).lanes
    assert lanes["Irms"].curves[1].at(0.1) == pytest.approx(500)
    assert np.isnan(lanes["Irms"].curves[1].at(0.01))
    assert lanes["3I0"].curves[0].at(0.1) == pytest.approx(3 * 300 * np.sqrt(2))


@pytest.mark.parametrize("rotation", [1, -1])
@pytest.mark.parametrize("at_s", [0.05, 0.1037])
def test_phasors_sequences_and_harmonics(rotation, at_s):
    lags = rotation * LAGS
    currents = sines(1000, 1, -30, lags) + sines(200, 1, 0, -lags) + sines(50, 1, 0, 0 * lags)
    track = track_of(currents + sines(125, 5) + 60, sines(132_800, lags=lags), origin_s=0.02)
    voltage, current = spectra_at(track, at_s).values()
    assert np.abs(current.sequences) == pytest.approx([50, 1000, 200])
    assert np.angle(current.sequences[1] / voltage.phasors[0], deg=True) == pytest.approx(-30)
    assert voltage.phasors[0] == pytest.approx(132_800 * np.exp(2j * np.pi * 60 * (at_s + 0.02)))
    assert np.abs(current.harmonics[[0, 3, 5], 0]) == pytest.approx([60, 0, 125], abs=1e-6)
    assert current.distortion[0] == pytest.approx(125 / abs(1000 * np.exp(-1j * np.pi / 6) + 250))


@pytest.mark.parametrize("at_s", [0.01, 0.2, -3])
def test_there_are_no_phasors_without_a_whole_cycle(at_s):
    assert spectra_at(track_of(sines(100)), at_s) == {}


def test_a_filtered_reports_phasor_is_its_pair_of_rows():
    track = Track("S", read_one(cev()))
    rows = track.record.analog[0].values / np.sqrt(2)
    current = spectra_at(track, track.record.time[25])["I"]
    assert current.phasors[0] == pytest.approx(rows[25] + 1j * rows[24])
    assert (len(current.harmonics), current.ratio) == (2, 200)


def test_a_wave_recorders_per_unit_stays_per_unit_and_has_no_phasors(shared):
    track = Track("A", read_record(shared / "rough/field/whole_event/2021-10-03/A-wave.ZIC"))
    assert (track.lanes["V"].unit, spectra_at(track, 0.1)) == ("PU", {})
