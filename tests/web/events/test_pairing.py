"""Which records become one event."""

from datetime import UTC, datetime
from itertools import permutations

import pytest

import locator
from faultweb.events.inputs import inputs_of_event
from faultweb.events.models import Event, InboxItem, Placement
from faultweb.events.pairing import by_hand
from faultweb.events.services import standing_event
from faultweb.network.models import Recorder
from faultweb.network.services import create_line, set_time_zone
from locator.errors import InputError
from tests.support.storm import line_document, make_faults
from tests.web.events import cases
from tests.web.events.cases import CLASSIC, TAPPED, WAVE, files, grouped, line_of, renamed, send, shifted

pytestmark = pytest.mark.django_db

HOUR = 3600
NEAR, FAR = files(WAVE, "HILLCREST"), files(WAVE, "IRONWOOD")


def near(stem, seconds=0):
    return renamed(shifted(NEAR, seconds), "Hillcrest", stem=stem)


def far(stem, seconds=0):
    return renamed(shifted(FAR, seconds), "Ironwood", stem=stem)


@pytest.fixture
def line():
    return line_of(WAVE)


@pytest.fixture
def waveforms_cannot_tell(monkeypatch):
    monkeypatch.setattr(locator, "same_fault", lambda *_: None)


def open_questions():
    return [item.doubt["cause"] for item in InboxItem.objects.open()]


@pytest.mark.parametrize("order", list(permutations(["CENTER", "JAMESTOWN"])))
def test_one_end_gives_an_answer_and_the_second_improves_it(order, run_tasks):
    line_of(CLASSIC)
    widths = []
    for stem in order:
        send(files(CLASSIC, stem))
        run_tasks()
        event = Event.objects.get()
        assert (event.state, event.status, event.fault_type) == ("done", "located", "BG")
        widths.append(event.high - event.low)
    assert widths[1] < widths[0]
    assert event.distance == pytest.approx(110.6, abs=3)
    assert event.occurred_at.replace(microsecond=0, second=0) == datetime(1985, 5, 10, 16, 25, tzinfo=UTC)


@pytest.mark.parametrize("order", list(permutations(["ALDER", "BIRCH", "CEDAR"])))
def test_three_ends_in_any_order(order):
    line_of(TAPPED)
    send(*(files(TAPPED, stem) for stem in order))
    assert grouped() == [["ALDER", "BIRCH", "CEDAR"]] and not open_questions()


@pytest.mark.parametrize("order", list(permutations(range(4)))[::3])
def test_two_faults_seconds_apart_are_not_mixed_by_a_clock_that_is_further_off(line, order):
    """The far clock is 4 s ahead, so its first fault reads nearer to the other end's second."""
    records = [near("near1"), far("far1", 4), *map(cases.on_next_phase, [near("near2", 5), far("far2", 9)])]
    send(*(records[at] for at in order))
    assert grouped() == [["far1", "near1"], ["far2", "near2"]] and not open_questions()


@pytest.mark.parametrize("order", list(permutations(range(4)))[::3])
def test_two_faults_that_look_alike_keep_their_order(line, order):
    records = [near("near1"), far("far1", 4), near("near2", 5), far("far2", 9)]
    send(*(records[at] for at in order))
    assert grouped() == [["far1", "near1"], ["far2", "near2"]] and not open_questions()


def test_one_end_each_of_two_faults_on_the_same_phase_is_not_taken_for_one_fault(run_tasks):
    create_line(line_document("Ridge"))
    faults = make_faults(["Ridge"], 12)
    first, second = (fault.uploads for fault in _far_apart_on_one_phase(faults))
    gap_s = (_read(second[1]).start - _read(first[0]).start).total_seconds()
    send(first[0].files, shifted(second[1].files, 4 - gap_s))
    run_tasks()
    assert Event.objects.count() == 2 and open_questions() == ["conflict"]


def _read(upload):
    return locator.records.read_records(upload.files).records[0]


def _far_apart_on_one_phase(faults):
    def phase(fault):
        return max(_read(fault.uploads[0]).analog[:3], key=lambda channel: abs(channel.values).max()).name

    alike = [pair for pair in permutations(faults, 2) if phase(pair[0]) == phase(pair[1])]
    return max(alike, key=lambda pair: pair[0].distance_km - pair[1].distance_km)


def test_ends_that_show_different_faults_stay_apart_and_the_user_is_asked(line, monkeypatch):
    monkeypatch.setattr(locator, "same_fault", lambda *_: False)
    send(near("near"), cases.on_next_phase(far("far", 3)))
    assert grouped() == [["near"], ["far"]] and open_questions() == ["conflict"]
    by_hand.answer(InboxItem.objects.get(), True)
    assert grouped() == [["far", "near"]] and not open_questions()


@pytest.mark.parametrize("zone_s", [-3 * HOUR, 5.5 * HOUR, 14 * HOUR])
def test_the_waveforms_join_ends_a_time_zone_apart(line, zone_s, run_tasks):
    send(near("near"), far("far", zone_s + 6))
    run_tasks()
    assert grouped() == [["far", "near"]] and not open_questions()
    assert "time_zone" in [warning["code"] for warning in Event.objects.get().result["warnings"]]


def test_other_phases_a_time_zone_away_are_not_explained_away_as_swapped_wires(line):
    send(near("near"), cases.on_next_phase(far("far", HOUR + 6)))
    assert grouped() == [["near"], ["far"]]


def test_a_guess_across_zones_gives_way_to_the_true_partners(line):
    send(near("near1"), far("far2", HOUR), far("far1"), near("near2", HOUR))
    assert grouped() == [["far1", "near1"], ["far2", "near2"]]


def test_clocks_that_agreed_that_day_are_not_taken_to_be_zones_apart(line):
    send(near("near1"), far("far1"), near("near2", 1000), far("far3", 1000 + HOUR))
    assert grouped() == [["far1", "near1"], ["near2"], ["far3"]] and not open_questions()


@pytest.mark.parametrize(("same_fault", "events"), [(True, 1), (False, 2)])
def test_where_the_waveforms_cannot_tell_the_user_decides(line, waveforms_cannot_tell, same_fault, events):
    send(near("near"), far("far", 3 * HOUR + 6))
    assert open_questions() == ["zone"]
    by_hand.answer(InboxItem.objects.get(), same_fault)
    send(files(WAVE, "HILLCREST-wave"))
    assert Event.objects.count() == events and not open_questions()


def test_a_clock_minutes_wrong_is_asked_about(line):
    send(near("near"), far("far", 130))
    assert open_questions() == ["drift"]
    assert "2 min 10 s apart" in InboxItem.objects.get().reason


def test_a_recorders_zone_turns_its_clock_into_utc(line):
    send(near("first"))
    set_time_zone(Recorder.objects.get(), "America/Sao_Paulo")
    (event,) = send(near("second", 24 * HOUR)).events
    assert abs(event.occurred_at - datetime(2026, 12, 8, 9, 49, 22, tzinfo=UTC)).total_seconds() < 0.005


def test_setting_a_zone_later_pairs_the_past_records(line, waveforms_cannot_tell, run_tasks):
    send(near("near", -3 * HOUR), far("far", 6))
    set_time_zone(Recorder.objects.get(station="Hillcrest"), "America/Sao_Paulo")
    run_tasks()
    assert grouped() == [["far", "near"]] and not open_questions()
    assert Event.objects.get().occurred_at.hour == 6


def test_recorders_whose_zones_are_both_set_are_believed(line):
    for station in ("Hillcrest", "Ironwood"):
        Recorder.objects.create(station=station, device="recorder", time_zone="UTC")
    send(near("near"), far("far", HOUR))
    assert grouped() == [["near"], ["far"]]


@pytest.mark.parametrize("undated_first", [True, False])
def test_a_record_with_no_date_joins_what_came_with_it(line, undated_first):
    records = [cases.undated(far("far")), near("near")]
    send(*(records if undated_first else records[::-1]))
    assert grouped() == [["far", "near"]]
    assert Event.objects.get().occurred_at.date().isoformat() == "2026-12-07"


@pytest.mark.parametrize("order", list(permutations(range(4)))[::4])
def test_trip_reclose_and_lockout_are_one_event_with_its_shots(line, order, run_tasks):
    recloses = map(cases.reclosed_onto_fault, [near("near2", 5), far("far2", 9)])
    records = [near("near1"), far("far1", 4), *recloses]
    send(*(records[at] for at in order))
    run_tasks()
    event = Event.objects.get()
    shots = {placement.record.name[:-4]: placement.shot for placement in event.placements.all()}
    assert shots == {"near1": 1, "far1": 1, "near2": 2, "far2": 2}
    assert (event.reclose, event.shot_count) == ("failed", 2)
    assert [shot["start_s"] for shot in event.result["shots"]] == pytest.approx([0, 5], abs=0.02)
    assert event.distance == pytest.approx(cases.truth(WAVE)["distance"], abs=1)


def test_reversed_cts_found_in_the_trip_are_corrected_in_a_failed_reclose(line, run_tasks):
    trip = [near("near1"), cases.with_cts_reversed(far("far1"))]
    reclose = [near("near2", 5), cases.with_cts_reversed(far("far2", 5))]
    send(*trip, *map(cases.reclosed_onto_fault, reclose))
    run_tasks()
    result = Event.objects.get().result
    assert (result["status"], result["reclose"]) == ("located", "failed")
    assert "reversed_ct" in [warning["code"] for warning in result["warnings"]]
    distances = [shot["location"]["distance"] for shot in result["shots"]]
    assert distances == pytest.approx([cases.truth(WAVE)["distance"]] * 2, abs=1.5)


def test_a_reclose_onto_load_held(line, run_tasks):
    rate_hz = locator.records.read_records(NEAR).records[0].sample_rate_hz
    send(near("near1"), far("far1"), cases.reclosed_onto_load(near("near2", 1), round(rate_hz / 60)))
    run_tasks()
    event = Event.objects.get()
    assert (event.status, event.reclose, event.shot_count) == ("located", "held", 1)


@pytest.mark.parametrize("step", [1, -1])
def test_wave_records_and_a_backup_relay_join_the_same_event(line, step):
    backup = renamed(shifted(NEAR, -5), "Hillcrest", "backup", stem="backup")
    waves = [files(WAVE, "HILLCREST-wave"), files(WAVE, "IRONWOOD-wave")]
    send(*[near("near", 2), *waves, backup, far("far", 7)][::step])
    assert grouped() == [["HILLCREST-wave", "IRONWOOD-wave", "backup", "far", "near"]]
    inputs = inputs_of_event(Event.objects.get())
    assert {name: len(records) for name, records in inputs.records.items()} == {"Hillcrest": 3, "Ironwood": 2}


def test_a_parallel_circuits_record_waits_for_the_lines_own(line):
    send(
        renamed(NEAR, "Hillcrest", "circuit 2", stem="other"), line=line, terminal="Hillcrest", parallel=True
    )
    assert not Event.objects.exists()
    (event,) = send(near("own", 2)).events
    inputs = inputs_of_event(event)
    assert [record.name for record in inputs.records["Hillcrest"]] == ["own.cfg"]
    assert inputs.parallel["Hillcrest"][0].name == "other.cfg"


def test_each_shot_takes_the_parallel_circuits_record_of_its_own_time(line, run_tasks):
    send(near("own1"), cases.reclosed_onto_fault(near("own2", 5)))
    for stem, seconds in (("other1", 0), ("other2", 5)):
        other = renamed(shifted(NEAR, seconds), "Hillcrest", "circuit 2", stem=stem)
        send(other, line=line, terminal="Hillcrest", parallel=True)
    run_tasks()
    analysis = Event.objects.get().current_analysis
    assert len(analysis.records) == 4 and len(analysis.result["shots"]) == 2
    assert "parallel_unused" not in [warning["code"] for warning in analysis.result["warnings"]]


def test_a_merge_by_hand_lasts_and_the_old_address_leads_on(line, run_tasks):
    (one,), (other,) = send(near("near")).events, send(far("far", 10**6)).events
    by_hand.merge(other, one)
    send(files(WAVE, "HILLCREST-wave"))
    run_tasks()
    assert grouped() == [["HILLCREST-wave", "far", "near"]]
    assert standing_event(other.pk) == one
    assert set(Placement.objects.values_list("shot", flat=True)) == {1}
    with pytest.raises(InputError, match="merged into another"):
        by_hand.merge(other, one)


def test_two_trips_merged_by_hand_are_shots_in_order_of_time(line):
    (later,), (earlier,) = send(near("later", 20)).events, send(near("earlier")).events
    by_hand.merge(earlier, later)
    assert [(p.record.name, p.shot) for p in later.placements.all()] == [("earlier.cfg", 1), ("later.cfg", 2)]


def test_a_split_by_hand_lasts(line, run_tasks):
    receipt = send(near("near"), far("far", 2))
    by_hand.split(receipt.events[0], [receipt.records[0].pk])
    send(files(WAVE, "HILLCREST-wave"))
    run_tasks()
    assert grouped() == [["HILLCREST-wave", "near"], ["far"]] and not open_questions()
    assert [len(event.current_analysis.records) for event in Event.objects.all()] == [1, 2]


def test_merges_and_splits_that_make_no_sense_are_refused(line):
    receipt = send(near("near"))
    (event,) = receipt.events
    line_of(CLASSIC)
    (elsewhere,) = send(files(CLASSIC)).events
    for refused, cause in [
        (lambda: by_hand.merge(elsewhere, event), "one line"),
        (lambda: by_hand.merge(event, event), "itself"),
        (lambda: by_hand.split(event, [receipt.records[0].pk]), "at least one"),
        (lambda: by_hand.split(elsewhere, []), "at least one"),
        (lambda: by_hand.split(elsewhere, [receipt.records[0].pk]), "is not in event"),
    ]:
        with pytest.raises(InputError, match=cause):
            refused()
