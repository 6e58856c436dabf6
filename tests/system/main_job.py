"""The job that every kind of installation must do: locate the real fault between Center and Jamestown."""

import json

import pytest

from tests.support.paths import EXAMPLES
from tests.support.processes import wait_for

CASE = EXAMPLES / "center-jamestown-1985"
REPORTS = {name: (CASE / name).read_bytes() for name in ("CENTER.EVE", "JAMESTOWN.EVE")}


def create_line(site):
    return site.call("POST", "/api/v1/lines/", json.loads((CASE / "line.json").read_text()))


def assert_located(site):
    def answered():
        return [
            event
            for event in site.every("/api/v1/events/")
            if event["state"] != "pending" and {record["name"] for record in event["records"]} == set(REPORTS)
        ]

    (event,) = wait_for(answered, "the answer from both ends")
    assert event["state"] == "done", event["error"]
    assert event["result"]["fault_type"] == "BG"
    # Where the crew found it.
    assert event["result"]["location"]["distance"] == pytest.approx(110.6, abs=3)
    return event
