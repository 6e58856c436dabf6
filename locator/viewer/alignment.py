"""Where each of an event's records lies on one time axis, whose zero is the fault's first inception.

Recorders' clocks are often seconds apart, so the best that the analysis knows of each record is used.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from locator.records.record import Record
from locator.result import RecordWindows, Result

BASES = {
    "phasors": "as the analysis aligned the ends",
    "inception": "by the fault's inception, to about a quarter cycle",
    "front": "by its wave front",
    "clock": "by its clock, against another record",
    "trigger": "by its trigger alone, which may be cycles out",
}
# Beyond the longest dead time, a gap between two records is a clock's error.
LONGEST_SEQUENCE_S = 180.0
# Inceptions further apart than this are those of different shots.
SAME_SHOT_S = 0.1


class Placed(NamedTuple):
    """`inception_s` is the first that the record shows by itself, from its first sample."""

    terminal: str
    record: Record
    inception_s: float | None = None
    shot: int = 1


def align(placed: Sequence[Placed], result: Result | None) -> list[tuple[float, str]]:
    """Each record's own time at the axis's zero, and the key in `BASES` of how that is known."""
    found = [_by_analysis(each, result) if result else None for each in placed]
    if not any(known and known[1] != "front" for known in found):
        first_shot = min((each.shot for each in placed), default=1)
        found = [known or _by_inception(each, first_shot) for each, known in zip(placed, found, strict=True)]
    anchors = [(each, known[0]) for each, known in zip(placed, found, strict=True) if known]
    origins = [known or _by_clock(each, anchors) for each, known in zip(placed, found, strict=True)]
    # The analysis may have been of a later shot, and its zero moves back to the first.
    earliest_s = min(
        (
            each.inception_s - origin_s
            for each, (origin_s, _) in zip(placed, origins, strict=True)
            if each.inception_s is not None
        ),
        default=0.0,
    )
    shift_s = earliest_s if earliest_s < -SAME_SHOT_S else 0.0
    return [(origin_s + shift_s, basis) for origin_s, basis in origins]


def windows_of(placed: Placed, result: Result) -> RecordWindows | None:
    own = (placed.terminal, placed.record.fingerprint)
    return next((each for each in result.windows if (each.terminal, each.fingerprint) == own), None)


def _by_analysis(placed: Placed, result: Result) -> tuple[float, str] | None:
    for end in (result.wave or {}).get("ends", ()):
        if (end["terminal"], end["record"]) == (placed.terminal, placed.record.name):
            return end["front_s"] - (end["arrival_us"] or 0.0) * 1e-6, "front"
    own = windows_of(placed, result)
    if own is None:
        return None
    # Every end is read through one fault window, so its end is one instant in all of their records.
    first = next((each for each in result.windows if each.fault_s and each.inception_s is not None), None)
    if first and first.fault_s and first.inception_s is not None and own.fault_s:
        ends = result.data.ends.values() if result.data else ()
        if len(ends) > 1 and all(end.alignment_deg is not None for end in ends):
            return own.fault_s[1] - first.fault_s[1] + first.inception_s, "phasors"
    return None if own.inception_s is None else (own.inception_s, "inception")


def _by_inception(placed: Placed, shot: int) -> tuple[float, str] | None:
    return None if placed.inception_s is None or placed.shot != shot else (placed.inception_s, "inception")


def _by_clock(placed: Placed, anchors: list[tuple[Placed, float]]) -> tuple[float, str]:
    """One recorder's clock is good from record to record. Another's is used only where nothing else is."""
    record = placed.record

    def is_same_recorder(other: Record) -> bool:
        return (other.station, other.device) == (record.station, record.device)

    anchors = sorted(
        anchors, key=lambda a: (not is_same_recorder(a[0].record), a[0].terminal != placed.terminal)
    )
    for anchor, origin_s in anchors:
        gap_s = (record.start_ns - anchor.record.start_ns) / 1e9
        if record.date_known and anchor.record.date_known and abs(gap_s) < LONGEST_SEQUENCE_S:
            same_shot = _by_inception(placed, anchor.shot)
            return (
                same_shot
                if same_shot and not is_same_recorder(anchor.record)
                else (origin_s - gap_s, "clock")
            )
    return _by_inception(placed, placed.shot) or (record.trigger_s, "trigger")
