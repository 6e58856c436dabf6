"""What a past teaches. The truth is the world that made its records."""

import json
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from locator import FreshStart, InputError, Learnt, PastEvent, Result, learn, lesson_of, locate, trials_of
from locator.learning import Lesson
from locator.line import Point
from tests.library.learning.pasts import DAY_S, LISTED, World, constant, instrument, width
from tests.library.synthetic import SOURCES, codes, line_of, records_of, reordered, section, states

WORLD = World.drawn(0)
PLACE, TODAY = 62.0, 301


def lessons_of(events):
    return [lesson_of(LISTED, PastEvent(*each, name=each[0]["S"][0].name)) for each in events]


def answer(learnt, world=WORLD, ends="S"):
    return locate(LISTED, world.fault(TODAY, PLACE, "BG", 2, ends), learnt=learnt)


def miss(result):
    return abs(result.location.distance - PLACE)


def day(number):
    return datetime.fromtimestamp(1e9 + (number - 0.5) * DAY_S, UTC)


@pytest.fixture(scope="module")
def past():
    return WORLD.past(6)


@pytest.fixture(scope="module")
def lessons(past):
    return lessons_of(past)


@pytest.fixture(scope="module")
def learnt(lessons):
    return learn(LISTED, lessons)


def test_six_found_faults_take_the_error_out_of_a_one_ended_answer_and_narrow_it(learnt):
    before, after = answer(None), answer(learnt)
    assert miss(before) > 4
    assert miss(after) < 0.6
    assert width(after) < width(before) / 2
    assert (after.learning.events, after.learning.known_places, after.learning.used) == (6, 6, True)
    assert Result.from_dict(after.to_dict()).learning == after.learning
    assert not learnt.warnings


def test_the_intervals_hold_the_true_constants_instruments_and_sources(learnt):
    for name, factor in WORLD.constants.items():
        assert (
            constant(learnt, name).low < factor * constant(learnt, name).listed < constant(learnt, name).high
        )
    assert [each.name for each in learnt.constants if each.is_far] == ["x0"]
    for each in learnt.instruments:
        gain = WORLD.gains[each.terminal]["ABC".index(each.phase) + 3 * (each.kind == "ct")]
        assert each.percent == pytest.approx(100 * (abs(gain) - 1), abs=3 * each.percent_sigma)
        assert each.angle_deg == pytest.approx(np.angle(gain, deg=True), abs=3 * each.angle_sigma_deg)
    for name, source in learnt.sources.items():
        assert source.positive.ohm == pytest.approx(
            complex(SOURCES[name]["r1"], SOURCES[name]["x1"]), rel=0.03
        )
        assert source.zero.ohm == pytest.approx(complex(SOURCES[name]["r0"], SOURCES[name]["x0"]), rel=0.03)


def test_a_ground_relay_set_to_too_low_a_z0_underreaches(learnt):
    z1, z0, true_z0 = 5 + 42j, 28 + 130j, 28 + 1.15 * 130j
    assert learnt.ground_reach(LISTED, "S").factor == pytest.approx(
        abs(2 * z1 + z0) / abs(2 * z1 + true_z0), abs=0.015
    )


@pytest.mark.parametrize(
    ("events", "kind"),
    [
        (lambda: [(records, None) for records, _ in WORLD.past(2)], "fault"),
        (lambda: [(WORLD.through(0), None), (WORLD.through(1, "BG"), None)], "through"),
        (lambda: WORLD.past(3, ends="S"), "fault"),
    ],
    ids=["nobody found them", "they passed through", "one end and a finding"],
)
def test_it_learns_from_every_kind_of_event(events, kind):
    learnt = learn(LISTED, events())
    assert {verdict.kind for verdict in learnt.verdicts} == {kind}
    assert miss(answer(learnt)) < 1.5


def test_load_measures_one_ends_ct_against_the_others():
    world = World().with_gain("S", 4, 1.02)
    learnt = learn(LISTED, [(world.through(0, "CG"), None), (world.through(3, "CG"), None)])
    apart = instrument(learnt, "S", "ct", "B").percent - instrument(learnt, "R", "ct", "B").percent
    assert apart == pytest.approx(2, abs=0.6)


def test_doubt_shrinks_with_the_past_and_a_phase_fault_says_nothing_of_x0(lessons):
    sigmas = [constant(learn(LISTED, lessons[:count]), "x0").sigma for count in (1, 2, 6)]
    assert sigmas == sorted(sigmas, reverse=True)
    x0 = constant(learn(LISTED, lessons[4:5]), "x0")
    assert abs(x0.change) < 0.02 < 0.06 < x0.sigma / x0.listed


def test_one_fault_seen_from_one_end_moves_x0_only_part_of_the_way():
    x0 = constant(learn(LISTED, World({"x0": 1.15}).past(1, ends="S")), "x0")
    assert 0.03 < x0.change < 0.14


def test_no_past_changes_nothing():
    assert answer(learn(LISTED, [])).to_dict() == answer(None).to_dict()


def test_the_order_of_events_and_a_repeat_do_not_matter(lessons, learnt):
    again = learn(LISTED, [*lessons[::-1], lessons[2]])
    assert again.events == 6
    assert answer(again).location.distance == pytest.approx(answer(learnt).location.distance, abs=1e-4)


def test_a_line_in_miles_learns_the_same(past, learnt):
    miles = line_of([section("S", "R") | {"length": 100 / 1.609344}], length_unit="mi")
    again = learn(miles, [(records, place / 1.609344) for records, place in past])
    assert constant(again, "x0").learnt == pytest.approx(constant(learnt, "x0").learnt, rel=1e-3)


def test_a_line_cut_in_two_learns_the_same(past, learnt):
    cut = line_of([section("S", "J", 30), section("J", "R", 70)])
    records = WORLD.fault(TODAY, PLACE, "BG", 2, "S")
    for known in (learnt, learn(cut, past)):
        found = locate(cut, records, learnt=known)
        assert found.location.distance == pytest.approx(answer(learnt).location.distance, abs=0.1)
        assert width(found) == pytest.approx(width(answer(learnt)), rel=0.05)


def test_instruments_keep_their_phase_names_where_the_rotation_is_acb():
    past = World().with_gain("S", 4, 1.05).past(4)
    swapped = [({end: [reordered(own[0], 0, 2, 1, 3, 5, 4)] for end, own in r.items()}, at) for r, at in past]
    off = [
        (each.terminal, each.kind, each.phase) for each in learn(LISTED, swapped).instruments if each.is_off
    ]
    assert off == [("S", "ct", "C")]


def test_a_new_recorder_keeps_doubt_of_its_own(learnt):
    assert (
        width(answer(learnt)) < width(answer(learnt, replace(WORLD, device="backup"))) < width(answer(None))
    )


def test_a_finding_on_a_branch_is_taken_where_the_records_say():
    branches = [section("S", "J", 40), section("J", "R", 60), section("J", "T", 50)]
    line = line_of(branches, terminals=("S", "R", "T"))
    records = records_of(states(line, 70, on=("J", "T")))
    assert learn(line, [(records, 70)]).known_places == 1
    assert learn(line, [(records, Point(("J", "R"), 70))]).known_places == 0


@pytest.mark.parametrize(
    ("mistake", "words"),
    [(lambda d: 100 - d, "other end"), (lambda d: d + 3, "wrong tower"), (lambda d: 140, "not on the line")],
)
def test_one_wrong_finding_is_set_aside_and_pointed_out(mistake, words, past, lessons, learnt):
    wrong = lessons_of([(past[2][0], mistake(past[2][1]))])
    misled = learn(LISTED, [*lessons[:2], *wrong, *lessons[3:]])
    (warning,) = misled.warnings
    assert (warning.code, warning.record) == ("finding_set_aside", "S-2")
    assert words in warning.message
    assert (misled.events, misled.known_places) == (6, 5)
    assert answer(misled).location.distance == pytest.approx(answer(learnt).location.distance, abs=0.15)


def test_a_finding_for_a_fault_elsewhere_is_set_aside():
    (verdict,) = learn(LISTED, [(WORLD.through(0), 50)]).verdicts
    assert (verdict.kind, verdict.objection) == ("through", "The records show no fault on this line.")


def test_findings_that_all_show_one_large_bias_are_believed():
    world = World({"x1": 1.05, "x0": 1.3})
    learnt = learn(LISTED, world.past(2, ends="S"))
    assert learnt.known_places == 2
    found = answer(learnt, world)
    assert miss(found) < miss(answer(None, world)) / 2
    assert found.location.low < PLACE < found.location.high


def test_two_ends_of_different_faults_teach_nothing(past):
    (verdict,) = learn(LISTED, [({"S": past[0][0]["S"], "R": past[1][0]["R"]}, None)]).verdicts
    assert verdict.kind == "nothing"
    assert verdict.note


@pytest.mark.parametrize(("channel", "kind", "factor"), [(4, "ct", 1.04), (1, "vt", 0.95)])
def test_a_replaced_instrument_is_found_as_a_step_and_learnt_afresh(channel, kind, factor, lessons):
    changed = WORLD.with_gain("S", channel, factor)
    learnt = learn(LISTED, [*lessons, *lessons_of(changed.past(2, first_day=6))])
    (change,) = learnt.changes
    assert (change.name, change.what, change.terminals, change.phase) == ("S-6", kind, ("S",), "B")
    assert instrument(learnt, "S", kind, "B").percent == pytest.approx(100 * (factor - 1), abs=1.2)
    found = answer(learnt, changed)
    assert miss(found) < 0.6
    assert "instrument_off" in codes(found)


@pytest.mark.parametrize("factor", [1.05, 0.95, 1.09])
def test_the_first_fault_after_a_ct_is_replaced_is_still_inside_its_interval(factor, learnt):
    found = answer(learnt, WORLD.with_gain("S", 4, factor), "SR").location
    assert found.low < PLACE < found.high


def test_records_that_contradict_the_past_are_located_without_it():
    past = World({"x1": 0.85}).with_gain("S", 3, 1.12).with_gain("S", 5, 0.88).with_gain("R", 1, 1.02).past(6)
    found = answer(learn(LISTED, past), WORLD, "SR")
    assert "learning_unused" in codes(found)
    assert not found.learning.used
    assert found.location.low < PLACE < found.location.high


def test_a_rebuilt_line_is_doubted_after_one_fault_and_learnt_after_two(lessons):
    rebuilt = replace(WORLD, constants=WORLD.constants | {"x1": 0.92, "x0": 0.9})
    since = lessons_of(rebuilt.past(2, first_day=6))
    doubted = constant(learn(LISTED, [*lessons, since[0]]), "x0")
    assert doubted.learnt == doubted.listed
    assert doubted.low < 0.9 * doubted.listed < 1.15 * doubted.listed < doubted.high
    learnt = learn(LISTED, [*lessons, *since])
    assert [(change.name, change.what) for change in learnt.changes] == [("S-6", "line")]
    assert miss(answer(learnt, rebuilt)) < 0.6


def test_an_engineers_date_starts_the_line_afresh(lessons):
    learnt = learn(LISTED, lessons, fresh_starts=[FreshStart(day(4))])
    assert learnt.events == 2
    assert answer(learnt).location == answer(learn(LISTED, lessons[4:])).location


def test_an_engineers_date_forgets_only_the_cts_that_were_replaced(lessons, learnt):
    after = learn(LISTED, lessons, fresh_starts=[FreshStart(day(10), "ct", "S")])
    assert instrument(after, "S", "ct", "A").percent == pytest.approx(0, abs=1e-6)
    assert (
        instrument(after, "S", "ct", "A").percent_sigma > 2 * instrument(learnt, "S", "ct", "A").percent_sigma
    )
    assert instrument(after, "R", "ct", "A") == pytest.approx(instrument(learnt, "R", "ct", "A"), abs=0.05)
    assert constant(after, "x0").learnt == pytest.approx(constant(learnt, "x0").learnt, rel=0.01)


def test_an_event_never_learns_from_itself(past, lessons, learnt):
    own = {"S": past[3][0]["S"]}
    others = learn(LISTED, [*lessons[:3], *lessons[4:]])
    assert locate(LISTED, own, learnt=learnt).to_dict() == locate(LISTED, own, learnt=others).to_dict()
    stored = locate(LISTED, own, learnt=Learnt.from_dict(learnt.to_dict()))
    assert (stored.location, codes(stored)) == (locate(LISTED, own).location, {"learning_unused"})


def test_nor_from_its_own_finding_by_way_of_the_other_ends_record(past):
    records, place = past[0]
    learnt = learn(LISTED, [({"R": records["R"]}, place)])
    assert locate(LISTED, {"S": records["S"]}, learnt=learnt).learning is None


def test_what_was_learnt_for_other_constants_is_not_used(learnt, lessons):
    edited = line_of([section("S", "R", x0=149.5)])
    found = locate(edited, WORLD.fault(TODAY, PLACE, ends="S"), learnt=learnt)
    assert (found.learning, codes(found)) == (None, {"learning_unused"})
    with pytest.raises(InputError, match="S-0: it was worked out for another line"):
        learn(edited, lessons)


def test_what_is_stored_gives_the_very_same_answer(lessons, learnt):
    read = [Lesson.from_dict(json.loads(json.dumps(each.to_dict()))) for each in lessons]
    stored = Learnt.from_dict(json.loads(json.dumps(learn(LISTED, read).to_dict(), allow_nan=False)))
    assert answer(stored).to_dict() == answer(learnt).to_dict()
    with pytest.raises(InputError, match="another version"):
        Learnt.from_dict(learnt.to_dict() | {"version": 0})


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"events": [41.3]}, "event 1: must be the records by terminal"),
        ({"events": [({"X": []}, None)]}, "X"),
        ({"events": [({}, "tower 12")]}, "event 1: its place must be a distance"),
        ({"events": [], "fresh_starts": [FreshStart(day(1), "ct", "X")]}, "X"),
    ],
)
def test_bad_input_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        learn(LISTED, **arguments)


def test_a_trial_gives_the_error_from_all_ends_and_from_each(learnt):
    event = PastEvent(WORLD.fault(TODAY, PLACE, "BG", 2))
    both, from_s, from_r = trials_of(LISTED, event, Point(("S", "R"), PLACE), learnt)
    assert (both.terminals, from_s.terminals, from_r.terminals) == (("S", "R"), ("S",), ("R",))
    # Too low an X0 puts the fault too far from whichever end looks.
    assert from_r.listed_error < -2 < -1 < from_r.learnt_error
    assert from_s.listed_error > 4 > 1 > from_s.learnt_error
