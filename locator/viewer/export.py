"""Aligned records as one record, which can be written as COMTRADE."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from locator.errors import InputError
from locator.records.record import AnalogChannel, DigitalChannel, Floats, Record, distinct_names
from locator.signals.interpolation import along_sine
from locator.viewer.track import Track
from locator.waves.channels import is_wave_record

LEAST_PER_CYCLE = 32
MOST_VALUES = 20_000_000


def aligned_record(tracks: Sequence[Track], name: str, span_s: tuple[float, float] | None = None) -> Record:
    """Each track's currents and voltages, and its digitals that change, on one even grid.

    The grid is as fine as the finest track's, and runs on the first track's clock, with the trigger at the
    axis's zero. A channel is missing outside its own record. Wave records are left out beside ordinary ones.
    """
    tracks = [track for track in tracks if not is_wave_record(track.record)] or tracks
    first = tracks[0]
    rate_hz = max(LEAST_PER_CYCLE * first.frequency_hz, *(round(t.record.sample_rate_hz, 3) for t in tracks))
    start_s, end_s = min(t.span_s[0] for t in tracks), max(t.span_s[1] for t in tracks)
    if span_s:
        start_s, end_s = max(start_s, span_s[0]), min(end_s, span_s[1])
    steps = range(math.ceil(start_s * rate_hz - 1e-6), math.floor(end_s * rate_hz + 1e-6) + 1)
    if len(steps) < 2:
        raise InputError("no record has samples between those times")
    if len(steps) * sum(len(track.record.analog[:8]) + 1 for track in tracks) > MOST_VALUES:
        raise InputError(f"one file would have {len(steps):,} samples; export a shorter stretch")
    axis_s = np.arange(steps.start, steps.stop) / rate_hz
    analog = [channel for track in tracks for channel in _analog(track, axis_s)]
    digital = [channel for track in tracks for channel in _digital(track, axis_s)]
    names = distinct_names([channel.name for channel in digital], "Digital")
    return Record(
        name=name,
        station=name,
        device="Faultweb",
        time=axis_s - axis_s[0],
        analog=analog,
        digital=[DigitalChannel(each, channel.values) for each, channel in zip(names, digital, strict=True)],
        start_ns=first.record.start_ns + round((first.origin_s + axis_s[0]) * 1e9),
        trigger_s=float(np.clip(-axis_s[0], 0, axis_s[-1] - axis_s[0])),
        date_known=first.record.date_known,
        synchronised=first.record.synchronised,
        utc_offset_s=first.record.utc_offset_s,
        clock_error_s=first.record.clock_error_s,
        frequency_hz=first.frequency_hz,
        header_text="".join(
            f"{track.label}: {track.record.name}, which starts {(-track.origin_s - axis_s[0]) * 1e3:z.3f} ms "
            "after this file\r\n"
            for track in tracks
        ),
    )


def _analog(track: Track, axis_s: Floats) -> Iterator[AnalogChannel]:
    record = track.record
    lanes = [track.lanes[letter] for letter in "IV" if letter in track.lanes]
    # A sine through two samples is true to the power frequency, where they are under half a cycle apart.
    smooth = bool(lanes) and np.diff(record.time).max() * track.frequency_hz < 0.4
    for lane in lanes or track.channel_lanes(range(len(record.analog[:8]))):
        for curve in lane.curves:
            at_s, values = axis_s + curve.origin_s, curve.compute()
            if smooth and not is_wave_record(record):
                values = along_sine(record.time, values, at_s, track.frequency_hz)
            else:
                values = np.interp(at_s, record.time, values)
            values[(at_s < -1e-9) | (at_s > record.duration_s + 1e-9)] = np.nan
            name = f"{track.label} {curve.name}"
            yield AnalogChannel(name, lane.unit, values, curve.phase, track.label, ratio=curve.ratio)


def _digital(track: Track, axis_s: Floats) -> Iterator[DigitalChannel]:
    """Each keeps its state until its next sample, and its first and last outside its record."""
    rows = np.maximum(np.searchsorted(track.record.time, axis_s + track.origin_s + 1e-9) - 1, 0)
    for each in track.digitals:
        if each.first_change_s is not None:
            yield DigitalChannel(f"{track.label} {each.channel.name}", each.channel.values[rows])
