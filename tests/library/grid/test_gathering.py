"""Which lines' events are of one disturbance."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from locator import locate
from locator.grid_location import LineEvent, Signature, gather, mixed_events
from tests.support.grids import made_up_grid

MADE = made_up_grid(np.random.default_rng(5))
FIRST = [("Cherry-Elder", "Cherry"), ("Beech-Cherry", "Cherry"), ("Ash-Elder", "Elder")]
SECOND = [("Cherry-Maple", "Cherry"), ("Larch-Maple", "Maple"), ("Beech-Cherry", "Beech")]


def events_of(records, first_id=0):
    events = []
    for number, (line, ends) in enumerate(records.items(), first_id):
        starts_s = {own[0].fingerprint: own[0].start_ns / 1e9 for own in ends.values()}
        signature = Signature.of(locate(MADE.grid.line(line), ends), starts_s, 0.0, tuple(ends))
        events.append(LineEvent(number, line, Signature.from_dict(signature.to_dict())))
    return events


@pytest.fixture(scope="module")
def records():
    """Two faults of one phase on neighbouring lines, 0.6 s apart, with true clocks."""
    first = MADE.records("Cherry-Elder", FIRST, np.random.default_rng(1), 0.3, "BG", 6, drift_s=0)
    second = MADE.records("Cherry-Maple", SECOND, np.random.default_rng(2), 0.8, "BG", 9, at_s=0.6, drift_s=0)
    return first, second


@pytest.fixture(scope="module")
def events(records):
    return events_of(records[0]) + events_of(records[1], 3)


def later(event, seconds, **changes):
    times_s = tuple(time_s + seconds for time_s in event.signature.times_s)
    return event._replace(signature=replace(event.signature, times_s=times_s), **changes)


def test_two_faults_stay_two_in_every_order(events):
    for order in list(permutations(events))[::60]:
        assert sorted(gather(MADE.grid, order)) == [[0, 1, 2], [3, 4, 5]]


@pytest.mark.parametrize("error_s", [0.9, -1.7, 20])
@pytest.mark.parametrize("wrong", range(6))
def test_a_wrong_clock_is_overcome_by_the_waveforms(events, wrong, error_s):
    shifted = [later(event, error_s * (event.id == wrong)) for event in events]
    assert sorted(gather(MADE.grid, shifted)) == [[0, 1, 2], [3, 4, 5]]


def test_the_same_fault_again_is_another_disturbance_unless_it_is_a_reclose(events):
    again = [later(event, 0.8, id=event.id + 10) for event in events[1:3]]
    assert sorted(gather(MADE.grid, events[:3] + again)) == [[0, 1, 2], [11, 12]]
    reclosed = events[0]._replace(signature=replace(events[0].signature, later_shots_s=(0.8,)))
    assert gather(MADE.grid, [reclosed, *events[1:3], *again]) == [[0, 1, 2, 11, 12]]


def test_what_a_person_chose_stays(events):
    chosen = [events[0]._replace(fixed=1), events[3]._replace(fixed=1), events[1]._replace(fixed=2)]
    assert sorted(gather(MADE.grid, chosen)) == [[0, 3], [1]]


def test_an_event_that_holds_both_faults_is_found_out(events, records):
    (both,) = events_of({"Beech-Cherry": records[0]["Beech-Cherry"] | records[1]["Beech-Cherry"]}, 9)
    others = [event for event in events if event.line != "Beech-Cherry"]
    assert list(mixed_events(MADE.grid, [both, *others])) == [9]
    assert mixed_events(MADE.grid, events) == {}


def test_a_record_that_its_own_line_rewired_is_placed_by_its_timing_alone(events):
    """Its changes are those of another phase, as after a wrong guess at the wiring."""
    own = events[1].signature
    rolled = {name: change * [[1], [np.exp(2j * np.pi / 3)]] for name, change in own.changes.items()}
    for is_rewired, expected in ((False, [[0, 2], [1]]), (True, [[0, 1, 2]])):
        odd = events[1]._replace(signature=replace(own, changes=rolled, is_rewired=is_rewired))
        assert sorted(gather(MADE.grid, [events[0], later(odd, 1.3), events[2]])) == expected
