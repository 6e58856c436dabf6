"""The few facts of a record that pairing needs, and what follows from two records of one recorder."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from locator.line.sequence import Real
from locator.plain import plain
from locator.records import Circuit, Record, select_circuit
from locator.signals.summary import first_fault
from locator.threads import one_blas_thread

# Clocks that no one synchronises drift by seconds between visits.
CLOCK_ERROR_S = 30.0
# Two faults don't begin this close together, so such records need no further proof.
SAME_INSTANT_S = 0.1
# Reclosers give up well within this.
LONGEST_DEAD_TIME_S = 180.0
# Every time zone is a whole number of these from UTC.
ZONE_STEP_S = 900
WIDEST_ZONE_GAP_S = 14 * 3600
# A clock this wrong is rare enough that a person is asked.
DOUBTFUL_DRIFT_S = 300.0
# Records with no usable date can only be told by having come together.
ARRIVAL_GAP_S = 3600.0

# A time given by phone is to the minute at best, and may be that of the call.
READING_ERROR_S = 600.0

# An open pole still shows noise and what the other poles induce in it.
OPEN_CURRENT_SHARE = 0.1
OPEN_VOLTAGE_SHARE = 0.4
NOISE_SHARE_OF_PEAK = 0.005
# Two raw records of one current peak within the first ratio. Filtering out the offset allows the second.
SAME_PEAK_RATIO, FILTERED_PEAK_RATIO = 1.1, 1.8


@dataclass(frozen=True)
class RecordFacts:
    """One record at one terminal. Times are seconds since 1970 by its recorder's clock."""

    id: int
    terminal: int
    recorder: Hashable
    """Records of one recorder share a clock, and a recorder makes one record of a shot."""
    time_s: float
    start_s: float
    end_s: float
    arrived_s: float = 0.0
    is_dated: bool = True
    zone_is_set: bool = False
    is_wave: bool = False
    is_parallel: bool = False
    is_reading: bool = False
    """Only the distance that a relay gave, with no waveforms."""
    is_new: bool = True
    """False once its partners have been looked for, and a person has been asked where that was in doubt."""
    fault_type: str | None = None
    first_current_a: float | None = None
    """RMS over the first cycle, in the weakest phase."""
    first_voltage_v: float | None = None
    peak_current_a: float | None = None
    first_power_w: float | None = None
    """Into the line, over the first cycle."""
    current_channels: Sequence[str] = ()
    event: int | None = None
    """The event that it is in so far."""
    fixed_shot: int | None = None
    """Set where a person put the record in `event`, which pairing then never undoes."""

    @property
    def has_phasors(self) -> bool:
        """Whether its waveforms can be compared with another record's."""
        return not (self.is_wave or self.is_parallel or self.is_reading)

    @property
    def starts_without_current(self) -> bool | None:
        if self.first_current_a is None or not self.peak_current_a:
            return None
        return self.first_current_a < NOISE_SHARE_OF_PEAK * self.peak_current_a

    @property
    def load_direction(self) -> int:
        """1 where power flowed into the line before the fault, -1 where out, and 0 where that is unclear."""
        if self.starts_without_current is not False or not (self.first_power_w and self.first_voltage_v):
            return 0
        power_factor = self.first_power_w / (3 * self.first_voltage_v * (self.first_current_a or 1))
        return int(np.sign(power_factor)) if abs(power_factor) > 0.3 else 0


@one_blas_thread
def measure(
    record: Record, frequency_hz: float, voltage_kv: float, circuit: Circuit | None = None
) -> dict[str, Any]:
    """What `RecordFacts` takes from the waveforms, by field, and `inception_s` from the first sample.

    What the record does not show is left out. Raises InputError if it has no three-phase circuit.
    """
    circuit = circuit or select_circuit(record, voltage_kv)
    first_cycle = circuit.time_s < circuit.time_s[0] + 0.999 / frequency_hz
    (inception_s, fault_type), currents_a = first_fault(circuit, frequency_hz, voltage_kv), circuit.currents_a

    def weakest_rms(phases: Real | None) -> float | None:
        return None if phases is None else float(np.sqrt(np.mean(phases[:, first_cycle] ** 2, axis=1)).min())

    facts: dict[str, Any] = {
        "current_channels": [name for role in ("IA", "IB", "IC") for name in circuit.channels.get(role, ())],
        "first_current_a": weakest_rms(currents_a),
        "first_voltage_v": weakest_rms(circuit.voltages_v),
        "peak_current_a": None if currents_a is None else float(np.abs(np.nan_to_num(currents_a)).max()),
        "inception_s": inception_s,
        "fault_type": fault_type,
    }
    if currents_a is not None and circuit.voltages_v is not None and not circuit.delta:
        facts["first_power_w"] = (circuit.voltages_v * currents_a)[:, first_cycle].sum(axis=0).mean()
    return {name: value for name, value in plain(facts).items() if value is not None}


def is_same_moment(one: RecordFacts, other: RecordFacts) -> bool:
    return one.is_dated and other.is_dated and abs(one.time_s - other.time_s) <= SAME_INSTANT_S


def have_like_peaks(one: RecordFacts, other: RecordFacts, ratio: float = SAME_PEAK_RATIO) -> bool:
    ours, theirs = one.peak_current_a, other.peak_current_a
    return bool(ours and theirs and 1 / ratio < ours / theirs < ratio)


def show_one_end(one: RecordFacts, other: RecordFacts) -> bool:
    """Whether both could have measured one current. Load that enters at one end leaves at the other."""
    directions = one.load_direction * other.load_direction
    return directions >= 0 and have_like_peaks(
        one, other, FILTERED_PEAK_RATIO if directions else SAME_PEAK_RATIO
    )


def is_one_relay(one: Record, other: Record, frequency_hz: float, voltage_kv: float) -> bool:
    """Whether two files, whatever stations they name, are one relay's record of one fault."""
    if abs((one.start - other.start).total_seconds() + one.trigger_s - other.trigger_s) > SAME_INSTANT_S:
        return False
    if one.relay and other.relay and one.relay.summary.location and one.relay.summary.fault_current_a:
        said = {(each.location, each.fault_current_a) for each in (one.relay.summary, other.relay.summary)}
        if len(said) == 1:
            return True
    ours, theirs = (_facts_alone(measure(record, frequency_hz, voltage_kv)) for record in (one, other))
    return ours.load_direction * theirs.load_direction > 0 and show_one_end(ours, theirs)


def _facts_alone(measured: dict[str, Any]) -> RecordFacts:
    return RecordFacts(
        0, 0, 0, 0, 0, 0, **{key: each for key, each in measured.items() if key != "inception_s"}
    )


def is_plain_match(one: RecordFacts, other: RecordFacts, records: Iterable[RecordFacts]) -> bool:
    """Whether two records agree in time and phases, and neither recorder has another that could be meant."""
    rivals = [
        record
        for record in records
        if record.recorder in (one.recorder, other.recorder)
        and record.id not in (one.id, other.id)
        and abs(record.time_s - one.time_s) <= 3 * CLOCK_ERROR_S
    ]
    is_near = one.is_dated and other.is_dated and abs(one.time_s - other.time_s) <= CLOCK_ERROR_S
    return is_near and one.fault_type is not None and one.fault_type == other.fault_type and not rivals


def follows_on(first: RecordFacts, previous: RecordFacts, later: RecordFacts) -> bool:
    """Whether `later` is a further shot of the trip that began with `first`. All are of one recorder.

    A reclose starts with an open pole. A new fault starts on a line that is back in service.
    """
    if not (previous.is_dated and later.is_dated) or later.time_s - previous.time_s > LONGEST_DEAD_TIME_S:
        return False
    if later.start_s <= previous.end_s + SAME_INSTANT_S:
        return True
    if _fell(first.first_voltage_v, later.first_voltage_v, OPEN_VOLTAGE_SHARE):
        return True
    was_loaded = first.starts_without_current is False
    return was_loaded and _fell(first.first_current_a, later.first_current_a, OPEN_CURRENT_SHARE)


def _fell(before: float | None, after: float | None, share: float) -> bool:
    return before is not None and after is not None and after < share * before


def split_zone(gap_s: float) -> tuple[int, float]:
    """A gap between two clocks as the nearest whole time zone, and the rest."""
    zone_s = round(gap_s / ZONE_STEP_S) * ZONE_STEP_S
    return zone_s, gap_s - zone_s
