import pytest

from faultweb.accounts.audit import changes_to
from faultweb.dispatch.findings import save_finding
from faultweb.dispatch.models import Finding
from faultweb.events.models import Event
from faultweb.network.services import create_line, update_line
from tests.web.dispatch.made_up import NOON, answer, fault, feeder, line_file, location, section, text_of


@pytest.fixture
def record(api_as):
    def post(event, **fields):
        return api_as("dispatcher").post(
            "/api/v1/findings/", {"event": event.pk, "cause": "Tree"} | fields, format="json"
        )

    return post


@pytest.mark.parametrize(
    ("place", "distance"),
    [
        ({"tower": "141"}, 20.5),
        ({"tower": 141, "distance": None}, 20.5),
        ({"distance": 20.7, "tower": None}, 20.7),
        ({"distance": 0}, 0),
        ({"distance": 29.3, "measured_from": "Birch"}, 20.7),
    ],
)
def test_a_tower_or_a_distance_gives_the_place(line, record, place, distance):
    response = record(fault(line), **place)
    assert response.status_code == 201
    assert response.json()["distance"] == pytest.approx(distance)
    assert (response.json()["origin"], response.json()["recorded_by"]) == ("Alder", "dispatcher")


def test_a_towers_id_must_be_of_the_events_line(line, record):
    stranger = create_line(line_file("Other")).towers.get(name="141")
    assert "tower 141 of Other" in record(fault(line), tower_id=stranger.pk).text
    assert record(fault(line), tower_id=line.towers.get(name="141").pk).json()["tower"] == "141"


@pytest.mark.parametrize(
    ("place", "cause"),
    [
        ({}, "give a tower or a distance"),
        ({"tower": "999"}, "no tower named"),
        ({"distance": 50.1}, "not on the line"),
        ({"distance": -1}, "greater than or equal to 0"),
        ({"distance": "nan"}, "valid number"),
        ({"distance": 5, "measured_from": "Cedar"}, "it has Alder, Birch"),
        ({"distance": 5, "tower": "141"}, "stands 20.50 km from Alder"),
        ({"distance": 5, "cause": ""}, "blank"),
    ],
)
def test_a_place_that_cannot_be_is_refused(line, record, place, cause):
    response = record(fault(line), **place)
    assert (response.status_code, cause in response.text) == (400, True)
    assert not Finding.objects.exists()


def test_a_distance_that_fits_two_branches_needs_its_section(db, record, client_as):
    event = fault(feeder(), 3)
    assert "Fork to North and on Fork to South" in record(event, distance=7).text
    client_as("dispatcher").post(
        f"/events/{event.pk}/desk/finding/", {"distance": 7, "section": "South", "cause": "vegetation"}
    )
    assert Finding.objects.get().section == ["Fork", "South"]


def test_a_finding_is_corrected_and_removed_with_a_trace(line, record, api_as):
    event, api = fault(line), api_as("dispatcher")
    address = f"/api/v1/findings/{record(event, tower='141').json()['id']}/"
    assert "already" in record(event, tower="142").text
    assert api.patch(address, {"cause": "Ice"}).json()["tower"] == "141"
    assert api.put(address, api.get(address).json(), format="json").json()["tower"] == "141"
    assert api.patch(address, {"distance": 3}).json()["tower"] == ""
    assert api.delete(address).status_code == 204
    assert [(each.before or {}).get("cause") for each in changes_to(event)] == ["Ice", "Ice", "Tree", None]


def test_the_page_names_the_field_at_fault_and_then_judges_the_answer(line, client_as):
    client, address = client_as("dispatcher"), f"/events/{fault(line, 20, 1).pk}/desk/finding/"
    refused = client.post(address, {"tower": "999", "cause": "animal"})
    assert 'id="finding-tower_error"' in refused.text and 'value="animal" selected' in refused.text
    text = text_of(client.post(address, {"tower": "143", "cause": "animal"}))
    assert "Bird or animal at tower 143, 21.50 km from Alder" in text
    assert "1.50 km off. Outside its interval" in text
    assert "Record a finding" in text_of(client.post(address + "remove/"))


def test_only_an_answer_that_could_not_know_the_finding_is_judged(line):
    event = answer(fault(line, 20), location(24), is_trial=True)
    save_finding(event, None, cause="Ice", distance=24)
    answer(event, location(23.9))
    assert Finding.objects.get().answer["distance"] == 20


def test_a_finding_that_came_first_is_judged_by_the_first_answer(line):
    event = Event.objects.create(line=line, occurred_at=NOON)
    save_finding(event, None, cause="Ice", distance=24)
    answer(event, location(22))
    assert Finding.objects.get().answer["distance"] == 22


def without_markers(document):
    return {key: value for key, value in document.items() if key not in ("towers", "switches")}


@pytest.mark.parametrize(
    ("edit", "by_tower", "by_distance"),
    [
        ({"sections": [section("Alder", "Birch", 55)]}, ("Alder", 22), ("Alder", 20)),
        (
            {"length_unit": "mi", "sections": [section("Alder", "Birch", 31.0686)]},
            ("Alder", 12.427),
            ("Alder", 12.427),
        ),
        (line_file(first="Aspen"), ("Aspen", 20), ("Aspen", 20)),
        (line_file(first="Birch", last="Alder"), ("Birch", 30), ("Birch", 30)),
    ],
)
def test_a_finding_keeps_its_place_when_the_line_is_edited(line, edit, by_tower, by_distance):
    save_finding(fault(line), None, cause="Ice", tower="140")
    save_finding(fault(line), None, cause="Ice", distance=20)
    update_line(line, without_markers(line_file() | edit))
    places = [(each.origin, round(each.distance, 3)) for each in Finding.objects.order_by("pk")]
    assert places == [by_tower, by_distance]


def test_deleting_a_line_leaves_its_history(line, api_as, client_as):
    event, api = fault(line), api_as("engineer")
    save_finding(event, None, cause="Ice", tower="140")
    assert api.delete(f"/api/v1/lines/{line.pk}/").status_code == 204
    assert api.get(f"/api/v1/events/{event.pk}/").json()["result"]["location"]["distance"] == 20
    assert len(api.get(f"/api/v1/findings/?line={line.pk}").json()["results"]) == 1
    assert "Ice at tower 140" in text_of(client_as("viewer").get("/"))
