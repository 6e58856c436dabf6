"""An event's records on one axis, the curves that take every end, and the one file of them all."""

import json
from dataclasses import replace

import comtrade
import numpy as np
import pytest

import locator
from locator.records import export_comtrade
from locator.viewer import Placed, Track, align, aligned_record, line_lanes, spectra_at
from tests.library.records.builders import read_one
from tests.support.paths import ROOT


def analysed(name, change=lambda terminal, record: record):
    folder = ROOT / "examples" / name
    case = json.loads((folder / "case.json").read_text())
    records = {
        end: [change(end, locator.read_record(folder / file)) for file in files]
        for end, files in case["records"].items()
    }
    result = locator.locate(locator.read_line(folder / "line.json"), records)
    placed = [Placed(end, record) for end, own in records.items() for record in own]
    origins = align(placed, result)
    tracks = [
        Track(each.terminal, each.record, at_s) for each, (at_s, _) in zip(placed, origins, strict=True)
    ]
    return result, tracks, [basis for _, basis in origins]


def test_the_manuals_two_ends_lie_at_their_load_angle():
    """S's prefault VA lags R's by as much as its current drops along the line's 1.39 + j7.88 ohm."""
    _, tracks, bases = analysed("simulated-1989")
    near, far = (spectra_at(track, -0.02) for track in tracks)
    carried = near["V"].phasors[0] - (1.39 + 7.88j) * near["I"].phasors[0]
    assert bases == ["phasors", "phasors"]
    assert np.angle(far["V"].phasors[0] / carried, deg=True) == pytest.approx(0, abs=0.5)


def test_the_axis_does_not_depend_on_the_clocks_or_on_where_a_record_starts():
    def disturbed(terminal, record):
        if terminal == "Dunmore":
            return record
        analog = [replace(channel, values=channel.values[7:]) for channel in record.analog]
        return replace(
            record, time=record.time[:-7], analog=analog, digital=[], start_ns=record.start_ns + 10**10
        )

    (_, plain, _), (_, moved, _) = analysed("miswired-ct"), analysed("miswired-ct", disturbed)
    assert plain[1].origin_s - moved[1].origin_s == pytest.approx(plain[1].record.time[7], abs=2e-5)


def test_a_wave_record_lies_at_its_front_and_the_fronts_keep_their_spacing():
    result, tracks, bases = analysed("travelling-wave")
    waves = [track for track, basis in zip(tracks, bases, strict=True) if basis == "front"]
    fronts_us = [
        (end["front_s"] - t.origin_s) * 1e6 for end, t in zip(result.wave["ends"], waves, strict=True)
    ]
    length, km = result.data.line.total_length, result.location.distance
    assert min(fronts_us) == pytest.approx(0, abs=1e-3)
    assert abs(np.diff(fronts_us)) == pytest.approx(abs(length - 2 * km) / 0.298, rel=0.03)


def test_a_reclose_lies_a_dead_time_later_and_a_record_with_no_date_at_its_trigger():
    record = locator.read_record(ROOT / "examples" / "miswired-ct" / "ELMHURST.cfg")
    again = replace(record, start_ns=record.start_ns + 1_500_000_000)
    undated = replace(record, date_known=False, trigger_s=0.07)
    placed = [Placed("R", record, 0.1), Placed("R", again, 0.1, shot=2), Placed("S", undated)]
    assert align(placed, None) == [(0.1, "inception"), (pytest.approx(-1.4), "clock"), (0.07, "trigger")]


def test_the_manuals_eight_ohms_and_its_differential_current():
    result, tracks, _ = analysed("simulated-1989")
    lanes = line_lanes(result, tracks[0])
    assert lanes["Rf"].curves[0].at(0.04) == pytest.approx(8, abs=0.5)
    assert np.isnan(lanes["Rf"].curves[0].at(-0.02))
    # The two reports' residual currents are 3,400 A and 3,360 A, nearly in phase.
    assert [curve.at(0.04) for curve in lanes["Idiff"].curves] == pytest.approx([6750, 0, 0], abs=150)
    assert lanes["Idiff"].curves[0].at(-0.02) < 50


def test_a_fault_elsewhere_leaves_no_differential_current():
    result, tracks, _ = analysed("external-fault")
    lanes = line_lanes(result, tracks[0])
    through_a = max(curve.at(0.04) for curve in tracks[0].lanes["Irms"].curves)
    assert list(lanes) == ["Idiff"]
    assert max(curve.at(0.04) for curve in lanes["Idiff"].curves) < 0.15 * through_a


@pytest.mark.parametrize("name", ["simulated-1989", "three-terminal", "travelling-wave"])
def test_the_comtrade_package_reads_the_aligned_ends(name, tmp_path):
    _, tracks, bases = analysed(name)
    tracks = [track for track, basis in zip(tracks, bases, strict=True) if basis != "front"]
    for part, content in export_comtrade(aligned_record(tracks, "Line, 1")).items():
        (tmp_path / f"all.{part}").write_bytes(content)
    theirs = comtrade.load(str(tmp_path / "all.cfg"), use_double_precision=True)
    axis_s = np.array(theirs.time) - theirs.trigger_time
    assert theirs.analog_count == 6 * len(tracks)
    for track in tracks:
        own = track.lanes["V"].curves[1]
        values = np.array(theirs.analog[theirs.analog_channel_ids.index(f"{track.label} VB")])
        times_s, samples = own.between(-0.04, -0.01, 10_000)
        assert np.interp(times_s, axis_s, values) == pytest.approx(samples, abs=0.015 * samples.max())


def test_the_file_keeps_each_ends_trip_and_has_no_values_where_an_end_has_none():
    _, (near, far), _ = analysed("simulated-1989")
    late = replace(far, origin_s=far.origin_s - 0.5)
    record = read_one({f"r.{k}": v for k, v in export_comtrade(aligned_record([near, late], "Both")).items()})
    trip = next(channel for channel in record.digital if channel.name == "R TRIP")
    own = next(each for each in late.digitals if each.channel.name == "TRIP")
    assert record.time[trip.values.argmax()] - record.trigger_s == pytest.approx(own.first_change_s, abs=6e-4)
    assert np.isnan(record.analog[0].values[-1]) and np.isnan(record.analog[6].values[0])
    with pytest.raises(locator.InputError, match="no record has samples"):
        aligned_record([near], "S", (5, 6))
    with pytest.raises(locator.InputError, match="shorter stretch"):
        aligned_record([near, replace(far, origin_s=-3000)], "Both")
