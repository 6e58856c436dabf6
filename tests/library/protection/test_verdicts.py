import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import locator
from locator.protection import Limits, Operation, clock_errors_s, judge, sequence_of_events, time_operations
from locator.records import RecorderSetup
from locator.signals.event_records import read_event
from tests.library.protection.relays import (
    BEHIND_R,
    LINE,
    ON_LINE,
    last_current_ms,
    ms_of,
    opening,
    recorded,
    with_digitals,
)
from tests.library.synthetic import altered, samples_of

S, R = ON_LINE["S"], ON_LINE["R"]


def operations(line=LINE, shot=1, **records):
    return time_operations(
        line, read_event(line, {end: [each] for end, each in records.items()}, {}, {}), shot
    )


def verdict(record, status="located", limits=None, **answer):
    return judge(
        {"status": status, **answer}, [(LINE, operations(S=record))], {LINE.name: limits or Limits()}
    )[0]


def texts(**records):
    return [entry.step.text for entry in sequence_of_events({LINE.name: operations(**records)})]


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.floats(12, 40), st.floats(25, 60), st.sampled_from([16, 20, 32, 96]))
def test_the_trip_and_each_pole_are_timed(trip_ms, breaker_ms, per_cycle):
    record = opening(S, trip_ms + breaker_ms, per_cycle=per_cycle, TRIP=[trip_ms, 200])
    [seen] = operations(S=record)
    assert seen.trip_ms == pytest.approx(trip_ms, abs=2)
    assert seen.poles_ms == pytest.approx({phase: last_current_ms(record, phase) for phase in "ABC"}, abs=2.5)


def test_the_interrupted_current_is_the_faults():
    assert operations(S=opening(S, 90))[0].interrupted_a == pytest.approx(abs(S[1][3]), rel=0.03)


@pytest.mark.parametrize(
    ("trip_ms", "open_ms", "expected"),
    [(20, 60, "correct"), (95, 165, "correct"), (110, 150, "slow_trip"), (20, 110, "slow_breaker")],
)
def test_a_fault_on_the_line_is_held_to_the_limits(trip_ms, open_ms, expected):
    assert verdict(opening(S, open_ms, TRIP=[trip_ms])).verdict == expected


def test_tighter_limits_give_another_verdict():
    record = opening(S, 80, TRIP=[30])
    assert verdict(record, limits=Limits(trip_ms=25)).verdict == "slow_trip"
    assert verdict(record, limits=Limits(breaker_ms=45)).verdict == "slow_breaker"


def test_current_that_flows_until_the_bus_is_cleared_is_a_breaker_failure():
    found = verdict(recorded(S, (260, np.zeros(6)), TRIP=[20], **{"52A": []}))
    assert (found.verdict, found.open_ms) == ("breaker_failure", None)


def test_feeding_a_fault_with_no_trip_is_a_failure_to_trip():
    assert verdict(recorded(S, (330, np.zeros(6)), TRIP=[], **{"52A": []})).verdict == "failed_to_trip"


def test_a_record_that_ends_before_a_trip_is_due_tells_nothing():
    assert verdict(recorded(S, cycles=8, TRIP=[])).verdict == "unknown"


def test_for_a_fault_elsewhere_a_relay_restrains_overtrips_or_backs_up():
    through = BEHIND_R["S"]
    assert verdict(recorded(through, (70, through[0]), TRIP=[]), "external").verdict == "restrained"
    assert verdict(opening(through, 60, TRIP=[20]), "external").verdict == "overtrip"
    backup = verdict(opening(through, 390, cycles=36, TRIP=[350]), "external")
    assert (backup.verdict, "as a backup" in backup.reason) == ("correct", True)


def test_with_no_fault_staying_closed_is_restraint_and_a_trip_is_left_to_the_engineer():
    steady = (S[0], S[0])
    assert verdict(recorded(steady, TRIP=[]), "no_fault").verdict == "restrained"
    tripped = verdict(opening(steady, 60, TRIP=[20]), "no_fault")
    assert (tripped.verdict, "no fault was found" in tripped.reason) == ("unknown", True)


def test_polarity_does_not_matter_and_supervision_is_no_trip():
    record = with_digitals(opening(S, 70), {"Trip Coil OK": [5], "General Trip": [30, 120], "52A": [75]}, 1)
    [seen] = operations(S=record)
    assert (seen.trip_ms, seen.contact_ms) == pytest.approx((30, 75), abs=1.5)
    assert seen.trip_channels == ("General Trip",)


def test_an_engineers_choice_of_channel_comes_before_the_names():
    record = opening(S, 70, TRIP=[10], OUT101=[30])
    chosen = record.with_setup(RecorderSetup(digitals={"trip": ["OUT101"]}))
    assert verdict(chosen).trip_ms == pytest.approx(30, abs=1.5)
    assert verdict(record.with_setup(RecorderSetup(digitals={"trip": []}))).trip_ms is None


def test_with_no_digitals_the_currents_speak():
    found, late = verdict(opening(S, 60)), verdict(opening(S, 250))
    assert (found.verdict, found.trip_ms, found.open_ms) == ("correct", None, pytest.approx(65, abs=5))
    assert (late.verdict, "whether relay or breaker was late" in late.reason) == ("unknown", True)


def test_currents_alone_do_not_pass_what_may_be_a_slow_breaker():
    assert verdict(opening(S, 140)).verdict == "unknown"


def test_padding_at_a_records_end_is_no_interruption():
    through = BEHIND_R["S"]
    record = recorded(through, (70, through[0]))
    padded = altered(record, lambda samples: samples * (np.abs(ms_of(record) - 55) < 95))
    assert operations(S=padded)[0].poles_ms == {}


def test_a_verdict_on_a_doubtful_location_says_so():
    record = opening(S, 60, TRIP=[20])
    assert verdict(record).doubt == ""
    assert "doubtful location" in verdict(record, warnings=[{"code": "may_be_beyond"}]).doubt
    rival = {"line": LINE.name, "alternatives": [{"line": "Other", "probability": 0.3}]}
    assert "another line" in verdict(record, **rival).doubt


def test_the_shot_on_the_line_is_the_one_that_is_timed():
    through = BEHIND_R["S"]
    record = recorded(through, (60, through[0]), (400, S[1]), (460, None), cycles=44, TRIP=[420])
    assert operations(shot=2, S=record)[0].trip_ms == pytest.approx(20, abs=2)


def test_ends_with_clocks_apart_give_one_sequence():
    at_s = opening(S, 60, Z1G=[10], KEY=[14], TRIP=[20])
    at_r = replace(opening(R, 80, name="R", PT=[26], TRIP=[35]), start_ns=at_s.start_ns + 5 * 10**9)
    entries = sequence_of_events({LINE.name: (both := operations(S=at_s, R=at_r))})
    assert [(entry.terminal, entry.step.kind) for entry in entries] == [
        *[("", "inception"), ("S", "pickup"), ("S", "send"), ("S", "trip"), ("R", "receive"), ("R", "trip")],
        *[("S", "pole_open")] * 3,
        *[("R", "pole_open")] * 3,
    ]
    assert clock_errors_s(both) == pytest.approx([0, 5], abs=0.002)


def test_a_reclose_has_its_dead_time_and_its_lockout():
    record = recorded(
        S, (60, None), (560, S[1]), (620, None), cycles=50, TRIP=[20, 90, 575], **{"79LO": [640]}
    )
    [dead] = [text for text in texts(S=record) if "dead time" in text]
    assert float(dead.split()[-2]) == pytest.approx(495, abs=8)
    assert texts(S=record)[-1] == "Lockout: 79LO"


@pytest.mark.parametrize(
    ("open_ms", "more", "expected"),
    [(620, {}, "correct"), (700, {}, "slow_breaker"), (790, {"BF TRIP": [740]}, "breaker_failure")],
)
def test_the_breaker_is_judged_on_the_reclose_too(open_ms, more, expected):
    record = recorded(S, (60, None), (560, S[1]), (open_ms, None), cycles=58, TRIP=[20, 90, 575], **more)
    assert verdict(record).verdict == expected


def with_phase_from(record, other, phase, when):
    samples, row = samples_of(record), 3 + "ABC".index(phase)
    samples[row, when] = samples_of(other)[row, when]
    return altered(record, lambda _: samples)


def test_a_restrike_is_flagged_and_puts_off_the_interruption():
    first, second = opening(S, 50), opening(S, 110)
    record = with_phase_from(first, second, "A", ms_of(first) > 92)
    assert any(text.startswith("Restrike in phase A") for text in texts(S=record))
    assert operations(S=record)[0].poles_ms["A"] == pytest.approx(last_current_ms(second, "A"), abs=2)
    assert not any(step.is_alarm for step in operations(S=first)[0].steps)


def test_a_lagging_pole_is_flagged_but_a_single_pole_trip_is_not():
    early, late, always = opening(S, 50), opening(S, 130), slice(None)
    assert any(
        text.startswith("Poles far apart: C") for text in texts(S=with_phase_from(early, late, "C", always))
    )
    assert not any("far apart" in text for text in texts(S=with_phase_from(late, early, "A", always)))


def test_a_pole_whose_offset_current_had_no_zero_is_not_flagged():
    record = opening(S, 50)
    samples, time_ms = samples_of(record), ms_of(record)
    waiting = (time_ms > 40) & (time_ms < 90)
    samples[5, waiting] = 300 + 200 * np.cos(2 * np.pi * 0.06 * time_ms[waiting])
    [seen] = operations(S=altered(record, lambda _: samples))
    assert seen.poles_ms["C"] == pytest.approx(90, abs=2)
    assert not any(step.is_alarm for step in seen.steps)


def test_an_operation_survives_json():
    [seen] = operations(S=opening(S, 60, TRIP=[20]))
    assert Operation.from_dict(json.loads(json.dumps(seen.to_dict()))) == seen


@pytest.mark.parametrize(
    ("case", "published_ms"),
    [("impedance/2016-09-28", 78), ("hard/2019-03-28-cev", 58), ("hard/2019-03-28-raw", 58)],
)
def test_real_faults_clear_when_their_publisher_says(shared, case, published_ms):
    folder = shared / "cases/field" / case
    files = json.loads((folder / "case.json").read_text())["records"]
    records = {end: locator.read_record(folder / names[0]) for end, names in files.items()}
    seen = operations(locator.read_line(folder / "line.json"), **records)
    assert max(each.stopped_ms for each in seen) == pytest.approx(published_ms, abs=4)
