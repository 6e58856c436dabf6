import csv
import io
from datetime import datetime

import openpyxl
import pytest

from faultweb.dispatch import exports
from faultweb.dispatch.findings import save_finding
from faultweb.network.services import create_line
from tests.web.dispatch.made_up import fault, line_file

FORMULA = '=SUM(1,2)&"é"'


@pytest.fixture
def event(db):
    event = fault(create_line(line_file(FORMULA)), 20.1, 0.8, fault_current_a=4689.3)
    save_finding(event, None, cause="@home", tower="141")
    return event


def test_csv_keeps_a_formula_as_text_and_numbers_as_numbers(event, api_as):
    response = api_as("viewer").get("/api/v1/exports/events.csv", headers={"Accept": "text/csv"})
    (row,) = csv.DictReader(io.StringIO(response.content.decode("utf-8-sig")))
    assert (row["line"], row["cause"]) == ("'" + FORMULA, "'@home")
    assert [row[name] for name in ("distance", "low", "far_distance", "found_distance")] == [
        "20.1",
        "19.3",
        "29.9",
        "20.5",
    ]
    assert row["time (UTC)"] == "2024-07-21 12:00:08.000+00:00"


def test_xlsx_keeps_a_formula_as_text_and_names_the_viewers_zone(event, client_as):
    client = client_as("viewer")
    client.cookies["faultweb_zone"] = "Asia/Tokyo"
    headings, cells = openpyxl.load_workbook(
        io.BytesIO(client.get("/exports/events.xlsx").content)
    ).active.rows
    row = {heading.value: cell for heading, cell in zip(headings, cells, strict=True)}
    assert (row["line"].value, row["line"].data_type) == (FORMULA, "s")
    assert (row["fault_current_a"].value, row["time (Asia/Tokyo)"].value) == (
        4689.3,
        datetime(2024, 7, 21, 21, 0, 8),
    )


@pytest.mark.parametrize("base", ["/exports", "/api/v1/exports"])
def test_filters_apply_and_nothing_is_left_out_in_silence(event, line, client_as, base, monkeypatch):
    fault(line)
    client = client_as("viewer")
    assert len(client.get(f"{base}/events.csv?line={line.pk}").text.splitlines()) == 2
    assert client.get(f"{base}/events.csv?date_from=soon").status_code == 400
    assert client.get(f"{base}/events.pdf").status_code == 404
    monkeypatch.setitem(exports.MOST_EVENTS, "csv", 1)
    assert "2 events match" in client.get(f"{base}/events.csv").text
