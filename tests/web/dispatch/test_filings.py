"""The sheets for TADS and PRC-004, and verdicts in exports and webhooks."""

import csv
import io

import openpyxl
import pytest

from faultweb.dispatch.filings import voltage_class
from faultweb.dispatch.findings import save_cause, save_finding
from faultweb.dispatch.models import Delivery, Webhook
from faultweb.protection.models import Verdict
from faultweb.protection.signals import verdicts_changed
from tests.web.dispatch.made_up import answer, fault, location, text_of


def judge(event, terminal, verdict, side="line", **more):
    end = event.line.terminals.get(name=terminal)
    values = {"verdict": verdict, "computed": verdict, "fault_side": side, **more}
    Verdict.objects.update_or_create(event=event, terminal=end, defaults=values)
    verdicts_changed.send(Verdict, event=event)


def sheet(client, name):
    rows = csv.DictReader(io.StringIO(client.get(f"/api/v1/exports/{name}.csv").content.decode("utf-8-sig")))
    return list(rows)


@pytest.fixture
def events(line):
    lockout, blink = fault(line, reclose="failed", fault_type="BCG"), fault(line, reclose="held")
    overtrip, bystander = (fault(line, None, status="external") for _ in range(2))
    save_finding(lockout, None, cause="A crane", tower="141")
    save_cause(blink, None, "ice")
    judge(lockout, "Alder", "slow_trip", trip_ms=310)
    judge(lockout, "Birch", "slow_breaker")
    judge(overtrip, "Birch", "overtrip", "elsewhere")
    judge(bystander, "Birch", "restrained", "elsewhere")
    return lockout, blink, overtrip


@pytest.mark.parametrize(
    ("voltage_kv", "name"),
    [
        (69, "Below 100 kV"),
        (100, "100-199 kV"),
        (345, "300-399 kV"),
        (500, "400-599 kV"),
        (765, "600-799 kV"),
    ],
)
def test_voltage_classes(voltage_kv, name):
    assert voltage_class(voltage_kv) == name


def test_outages_are_the_faults_and_the_unwanted_trips(events, api_as):
    names = ("Fault type", "Outage initiation code", "Outage type", "Initiating cause code")
    rows = sheet(api_as("viewer"), "outages")
    assert [int(row["Event"]) for row in rows] == [event.pk for event in reversed(events)]
    assert [[row[name] for name in names] for row in rows] == [
        ["No fault", "Protection System-Initiated", "", ""],
        ["P-G fault", "Element-Initiated", "Momentary", "Weather, excluding lightning"],
        ["P-P-G, 3P or 3P-G fault", "Element-Initiated", "Sustained", "Foreign Interference"],
    ]
    assert (rows[2]["Outage duration (minutes)"], rows[2]["Place"]) == ("", "tower 141, 20.50 km from Alder")


def test_operations_leave_out_ends_that_rightly_stayed_closed(events, api_as):
    rows = sheet(api_as("viewer"), "operations")
    assert [(row["Substation"], row["Possible misoperation category"]) for row in rows] == [
        ("Birch", "Unnecessary Trip - During Fault"),
        ("Alder", "Slow Trip - During Fault"),
        ("Birch", ""),
    ]
    assert (rows[1]["Trip (ms)"], rows[1]["120 days end"]) == ("310.0", "2024-11-18")


def test_the_list_of_events_has_verdicts_and_coded_causes(events, api_as):
    row = sheet(api_as("viewer"), "events")[-1]
    assert (row["verdicts"], row["cause_code"]) == ("Alder: slow_trip; Birch: slow_breaker", "vehicle")


def test_the_page_says_what_is_left_to_do_and_its_sheets_keep_its_period(events, client_as):
    client = client_as("viewer")
    text = text_of(client.get("/reports/"))
    assert "1 with no cause yet" in text and "3 that may have gone wrong" in text
    assert "No line has a fault" in text_of(client.get("/reports/?date_from=2025-01-01"))
    for name in ("outages", "operations"):
        for query, count in (("", 3), ("?date_from=2025-01-01", 0)):
            workbook = openpyxl.load_workbook(io.BytesIO(client.get(f"/exports/{name}.xlsx{query}").content))
            assert workbook.active.max_row == 1 + count


def test_only_a_webhook_that_asks_hears_of_verdicts_alone_and_once(line, run_tasks):
    asks, _ = Webhook.objects.create(wants_verdicts=True, url="x"), Webhook.objects.create(url="x")
    event = fault(line)
    for verdict in ("correct", "slow_trip", "slow_trip", "correct"):
        judge(event, "Alder", verdict)
    told = Delivery.objects.filter(topic="event.verdicts").order_by("pk")
    assert [(each.webhook, each.content["text"]) for each in told] == [
        (asks, "Protection on Alder-Birch 138 kV: slow trip at Alder."),
        (asks, "Protection on Alder-Birch 138 kV: no misoperation after all."),
    ]
    assert told[0].content["event"]["verdicts"][0]["verdict"] == "slow_trip"
    run_tasks()
    assert not Delivery.objects.filter(topic="event.located", outcome="dropped").exists()
    answer(event, location(30))
    assert "verdicts" in Delivery.objects.first().content["event"]
