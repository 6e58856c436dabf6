"""Made-up faults on lines of 50 km, so that every figure can be worked out by hand."""

import html
import json
import re
from datetime import UTC, date, datetime, timedelta

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from faultweb.dispatch.findings import save_cause, save_finding
from faultweb.dispatch.models import FeedEntry
from faultweb.events.models import Event, Placement, Record
from faultweb.fleet import counting, tasks
from faultweb.fleet.models import Mark, Measure, Progress, Tally
from faultweb.fleet.periods import Period
from faultweb.network import services
from faultweb.protection.models import Verdict
from tests.web.dispatch.made_up import answer, fault, line_file, merge, text_of

YEAR = {"date_from": "2023-01-01", "date_to": "2023-12-31"}
approx = pytest.approx


def at(month, day=10, hour=12, year=2023):
    return datetime(year, month, day, hour, tzinfo=UTC)


@pytest.fixture
def fleet(api_as):
    api = api_as("viewer")
    return lambda **period: api.get("/api/v1/fleet/", period or YEAR).json()


def counts(bars):
    return {bar["name"]: bar["count"] for bar in bars if bar["count"]}


def work(figures, kind):
    return [each for each in figures["needs_work"] if each["kind"] == kind]


def test_rates_are_for_each_100_km_and_year(line, fleet):
    services.create_line(line_file("Quiet", "Cedar", "Dogwood"))
    first = fault(line, 10, at=at(7, hour=3), reclose="held")
    fault(line, 20, at=at(7), reclose="held")
    fault(line, 30, at=at(1), reclose="failed")
    fault(line, 40, at=at(1, year=2022))
    fault(line, None, at=at(2), status="external")
    Event.objects.filter(pk=first.pk).update(clearing_time_ms=64)
    save_finding(first, None, cause="Lightning", distance=11.5)
    figures, years = fleet(), 365 / 365.25
    assert (figures["faults"], figures["rate"]) == (3, approx(3 / years))
    assert [(bar["name"], bar["rate"]) for bar in figures["by_line"]] == [(line.name, approx(6 / years))]
    assert counts(figures["by_cause"]) == {"Not recorded": 2, "Lightning": 1}
    assert figures["by_month"][6]["rate"] == approx(2 / (31 / 365.25))
    assert counts(figures["by_hour"]) == {"03": 1, "12": 2}
    assert counts(figures["by_clearing_time"]) == {"60 to 70": 1}
    assert counts(figures["by_miss"]) == {"1 to 2": 1}
    assert (figures["reclose_success"], figures["intervals_held"]) == (approx(2 / 3), 0)


def test_the_counts_follow_merges_new_answers_and_causes(line, fleet, api_as):
    first, second, third = (fault(line, 10 * n, at=at(n)) for n in (1, 2, 3))
    assert fleet()["faults"] == 3
    merge(second, first)
    answer(third, None, status="external")
    save_cause(first, None, "animal")
    assert counts(fleet()["by_cause"]) == {"Bird or animal": 1}
    api_as("dispatcher").delete(f"/api/v1/causes/{first.cause.pk}/")
    assert counts(fleet()["by_cause"]) == {"Not recorded": 1}


def test_events_that_the_feed_has_forgotten_are_counted_in_the_background(line, run_tasks, monkeypatch):
    monkeypatch.setattr(counting, "EVENTS_A_STEP", 2)
    monkeypatch.setattr(tasks, "TURN_S", 0)
    for month in range(1, 6):
        fault(line, 5 * month, at=at(month))
    FeedEntry.objects.all().delete()
    Progress.objects.create(pk=1, feed_position=99)
    tasks.sweep()
    run_tasks()
    assert Period(date(2023, 1, 1), date(2023, 12, 31)).counts()[Measure.LINE] == {str(line.pk): 5}
    assert not counting.is_behind()


def test_two_counters_at_once_count_each_event_once(line, monkeypatch):
    fault(line, at=at(1))
    count_events = counting._count_events

    def overtaken():
        store = count_events()
        monkeypatch.setattr(counting, "_count_events", count_events)
        counting.catch_up(60)
        return store

    monkeypatch.setattr(counting, "_count_events", overtaken)
    counting.catch_up(60)
    assert {tally.count for tally in Tally.objects.all()} == {1}


def test_any_period_gives_the_faults_between_its_days(line):
    times = [
        datetime(2021, 11, 30, 23, 59, tzinfo=UTC) + timedelta(days=31 * n, minutes=n) for n in range(30)
    ]
    for moment in times:
        fault(line, at=moment)
    counting.catch_up(60)
    edges = st.sampled_from([each.date() + timedelta(days=step) for each in times for step in (-1, 0, 1)])

    @settings(max_examples=60, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
    @given(edges, edges)
    def check(one, other):
        period = Period(*sorted((one, other)))
        assert period.counts()[Measure.LINE].total() == sum(
            period.first <= t.date() <= period.last for t in times
        )
        assert sum(period.years_in_each_month().values()) == approx(period.years)

    check()


def test_each_bar_leads_to_its_events_in_the_viewers_zone(line, client_as, user_as):
    winter, summer, _ = (
        fault(line, at=at(1, hour=18)),
        fault(line, at=at(7, hour=17)),
        fault(line, at=at(7, hour=18)),
    )
    client, viewer = client_as("viewer"), user_as("viewer")
    viewer.time_zone = "America/Chicago"
    viewer.save()
    figure = re.search(r'<template id="hour-plot-figure">(.*?)</template>', client.get("/fleet/", YEAR).text)[
        1
    ]
    page = client.get(json.loads(html.unescape(figure))["data"][0]["customdata"][12])
    assert list(page.context["rows"]) == [summer, winter]
    assert "Hour, America/Chicago: 12" in text_of(page)


def test_repeats_at_one_tower_are_pointed_out(line, fleet):
    events = [fault(line, distance, 0.3, at=at(n + 1)) for n, distance in enumerate((20, 20.2, 19.9, 41))]
    (repeats,) = work(fleet(), "repeats")
    assert (repeats["figures"], repeats["events"]) == (
        {"faults": 3, "tower": "140"},
        [e.pk for e in events[2::-1]],
    )
    assert work(fleet(date_from="2024-01-01"), "repeats") == []


def test_a_slowing_breaker_is_shown_with_its_duty_and_misoperations_are_counted(line, fleet):
    for month, took_ms in enumerate((40, 42, 47, 52, 58, 90), 1):
        verdict = "slow_breaker" if took_ms > 85 else "correct"
        times = {"trip_ms": 20, "open_ms": 20 + took_ms, "interrupted_a": 10_000}
        event = fault(line, 8 * month, at=at(month))
        Verdict.objects.create(event=event, terminal=line.terminals.first(), verdict=verdict, **times)
    figures = fleet()
    (breaker,) = work(figures, "breaker")
    assert (breaker["subject"], breaker["figures"]["lately_ms"], breaker["figures"]["duty_ka2"]) == (
        "Alder",
        58,
        600,
    )
    assert (figures["misoperations"], figures["operations"]) == (1, 6)


def recorded(event, terminal, late_s=0):
    recorder, moment = (
        services.add_recorder(terminal.name, "21"),
        event.occurred_at + timedelta(seconds=late_s),
    )
    record = Record.objects.create(
        fingerprint=f"{event.pk} {terminal}",
        recorder=recorder,
        occurred_at=moment,
        clock_time=moment.isoformat(),
    )
    where = {
        "line": event.line,
        "terminal": terminal,
        "recorder_input": services.add_input(recorder, terminal),
    }
    Placement.objects.create(record=record, event=event, occurred_at=moment, **where)


def test_a_silent_recorder_and_a_drifting_clock_are_pointed_out(line, fleet):
    alder, birch = line.terminals.all()
    events = [fault(line, 5 + 7 * n, at=at(1) + timedelta(days=30 * n)) for n in range(6)]
    for number, event in enumerate(events):
        recorded(event, alder)
        if 1 <= number <= 4:
            recorded(event, birch, late_s=3 * number)
    figures = fleet()
    (missed,), (clock,) = work(figures, "missed"), work(figures, "clock")
    assert (missed["subject"], missed["events"]) == ("Birch / 21 at Birch", [events[5].pk])
    assert clock["text"] == "The first was 12.0 s behind at the last fault, and loses 3.0 s a month."


def test_empty_pages_say_what_to_do_and_a_bad_period_is_named(db, client_as, fleet):
    client = client_as("engineer")
    assert "load your archive" in text_of(client.get("/fleet/"))
    assert "No lines yet" in text_of(client.get("/map/"))
    assert "before the start" in text_of(
        client.get("/fleet/", {"date_from": "2024-01-01", "date_to": "2023-01-01"})
    )
    assert fleet(date_to="9999-12-31")["problems"][0]["place"] == "date_to"
    assert not Mark.objects.exists()


def test_one_ancient_record_does_not_thin_out_this_years_rates(line, api_as):
    api = api_as("viewer")
    fault(line, at=at(5, year=1985))
    assert api.get("/api/v1/fleet/").json()["date_from"] == "1985-05-10"
    fault(line, at=datetime.now(UTC) - timedelta(days=9))
    assert api.get("/api/v1/fleet/").json()["rate"] == approx(2, rel=0.001)
