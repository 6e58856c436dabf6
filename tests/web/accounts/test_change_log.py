from datetime import UTC, datetime

import pytest

from faultweb.accounts.audit import Difference, differences, log_change
from faultweb.accounts.models import Change
from faultweb.dispatch.models import AllowedNetwork
from faultweb.network.models import Recorder
from tests.web.dispatch.made_up import text_of


@pytest.fixture
def change(user_as):
    recorder = Recorder.objects.create(station="<b>Center</b>")
    log_change(user_as("engineer"), recorder, "edited", {"x1": 70.11, "r1": 5}, {"x1": 71.5, "r1": 5})
    recorder.delete()
    Change.objects.update(at=datetime(2024, 7, 1, 3, 0, tzinfo=UTC))


def test_differences_name_each_value_that_changed():
    before = {"sections": [{"x1": 1, "r1": 2}], "towers": [{"name": "7", "distance": 1}]}
    after = {
        "sections": [{"x1": 3, "r1": 2}],
        "towers": [{"name": "6", "distance": 0.5}, {"name": "7", "distance": 1}],
    }
    assert list(differences(before, after)) == [
        Difference("sections 1 x1", 1, 3),
        Difference("towers 6 name", None, "6"),
        Difference("towers 6 distance", None, 0.5),
    ]


def test_the_log_outlives_its_subject_and_tells_who_when_before_and_after(change, client_as, api_as):
    page = " ".join(client_as("viewer").get("/change-log/").text.split())
    for part in ("engineer", "2024-07-01 03:00:00 UTC", "70.11 → 71.5", "&lt;b&gt;Center"):
        assert part in page
    (entry,) = api_as("viewer").get("/api/v1/change-log/?kind=recorder&user=engineer").json()["results"]
    assert (entry["at"], entry["before"]["x1"], entry["after"]["x1"]) == ("2024-07-01T03:00:00Z", 70.11, 71.5)


def test_times_follow_the_users_zone_then_the_browsers(change, client_as):
    client = client_as("viewer")
    client.cookies["faultweb_zone"] = "../etc/passwd"
    assert "03:00:00 UTC" in client.get("/change-log/").text
    client.cookies["faultweb_zone"] = "Asia%2FTokyo"
    assert "2024-07-01 12:00:00 JST" in client.get("/change-log/").text
    client.post("/profile/", {"time_zone": "America/Chicago"})
    assert "2024-06-30 22:00:00 CDT" in client.get("/change-log/?date_to=2024-06-30").text
    assert client.get("/api/v1/change-log/").json()["results"][0]["at"] == "2024-07-01T03:00:00Z"


def test_only_administrators_read_about_accounts(api_as, user_as):
    log_change(None, user_as("viewer"), "created")
    assert api_as("engineer").get("/api/v1/change-log/").json()["results"] == []
    assert len(api_as("administrator").get("/api/v1/change-log/").json()["results"]) == 1


def test_the_log_is_in_words_and_keeps_what_people_typed(client_as):
    before = {"workflow": "new", "is_active": True, "sections": [{"b1": 2.8e-14, "travel_time_us": 1}]}
    after = {
        "workflow": "crew_sent",
        "is_active": False,
        "sections": [{"b1": 9.7e-05, "travel_time_us": 0.1 + 0.2}],
    }
    log_change(
        None, AllowedNetwork.objects.create(network="10.0.0.1"), "edited", before, after | {"note": "T_12"}
    )
    text = text_of(client_as("administrator").get("/change-log/")) + " "
    for part in (
        "Allowed network: 10.0.0.1",
        "state: new → crew sent",
        "active: yes → no",
        "section 1 B1: 0 → 0.000097",
        "section 1 travel time (µs): 1 → 0.3 ",
        "note: T_12",
    ):
        assert part in text
