import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from faultweb.accounts.audit import changes_to
from faultweb.network import services
from tests.library.network.samples import KM_A_DEGREE, equator_towers, plain, surveyed, tapped

TOWERS = "/api/v1/towers/"


def test_a_tower_is_added_changed_and_removed(api, line):
    created = api.post(TOWERS, {"line": line.pk, "name": 212, "distance": 3.5}, format="json")
    assert created.status_code == 201
    tower = created.json()
    assert (tower["name"], tower["section"], tower["latitude"]) == ("212", ["Alder", "Birch"], None)
    address = f"{TOWERS}{tower['id']}/"
    changes = {"name": "212A", "latitude": 1.5, "longitude": 2.5}
    assert api.patch(address, changes, format="json").json() == tower | changes
    assert api.get(TOWERS, {"line": line.pk}).json()["results"] == [tower | changes]
    assert changes_to(line).first().before["towers"][0]["name"] == "212"
    assert api.delete(address).status_code == 204
    assert not line.towers.exists()


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"distance": 10.5}, "off the line"),
        ({"distance": "NaN"}, "valid number"),
        ({"distance": 1, "latitude": 3}, "together"),
        ({"distance": 1, "section": ["Alder", "Oak"]}, "no section"),
        ({"distance": 1, "hieght": 30}, "not a known key"),
        ({"distance": 1, "line": 10**30}, "line"),
        ({"latitude": 3, "longitude": 4}, "until two towers"),
        ({}, "give a distance"),
    ],
)
def test_a_tower_that_cannot_be_placed_is_refused(api, line, given, words):
    response = api.post(TOWERS, {"line": line.pk, "name": "1"} | given, format="json")
    assert response.status_code == 400
    assert words in response.content.decode()


def test_a_name_is_not_taken_twice(api):
    line = services.create_line(surveyed())
    assert api.post(TOWERS, {"line": line.pk, "name": "3", "distance": 9}, format="json").status_code == 400
    assert api.patch(f"{TOWERS}{line.towers.first().pk}/", {"name": "3"}, format="json").status_code == 400
    assert line.to_file() == surveyed()


def test_a_tower_with_only_a_position_is_placed_among_the_others(api):
    line = services.create_line(surveyed())
    given = {"line": line.pk, "name": "8A", "latitude": 0, "longitude": 30 + 3.7 / KM_A_DEGREE}
    assert api.post(TOWERS, given, format="json").json()["distance"] == pytest.approx(3.7, abs=1e-4)


def test_a_list_is_taken_whole_or_not_at_all(api, line):
    towers = [
        {"line": line.pk, "name": n, "latitude": lat, "longitude": lon} for n, _, lat, lon in equator_towers()
    ]
    assert api.post(TOWERS, [*towers, towers[0]], format="json").status_code == 400
    assert not line.towers.exists()
    assert api.post(TOWERS, towers, format="json").json()[4]["distance"] == pytest.approx(2, abs=1e-4)


def test_a_moved_tower_stays_on_its_branch(api):
    line = services.create_line(tapped())
    given = {"line": line.pk, "name": "C2", "distance": 12}
    assert api.post(TOWERS, given, format="json").json()["problems"][0]["place"] == "section"
    pk = api.post(TOWERS, given | {"section": ["Tap", "Cedar"]}, format="json").json()["id"]
    assert api.patch(f"{TOWERS}{pk}/", {"distance": 13}, format="json").json()["section"] == ["Tap", "Cedar"]
    assert api.patch(f"{TOWERS}{pk}/", {"distance": 3}, format="json").json()["section"] == ["Alder", "Tap"]


@pytest.mark.parametrize("key", ["switches", "indicators"])
def test_a_switch_or_indicator_may_be_put_on_a_tower(api, key):
    line = services.create_line(surveyed())
    created = api.post(f"/api/v1/{key}/", {"line": line.pk, "name": "D1", "tower": "5"}, format="json").json()
    assert created["distance"] == 2
    assert api.patch(f"/api/v1/{key}/{created['id']}/", {"tower": "7"}, format="json").json()["distance"] == 3


def send(api, line, text, **options):
    return api.post(
        f"{TOWERS}import/", {"line": line.pk, "file": SimpleUploadedFile("t.csv", text), **options}
    )


def test_an_import_previews_and_then_gives_directions(api):
    line = services.create_line(plain(10.2))
    text = "Tower;Lat;Lon\n" + "".join(f"{n};{lat};{lon}\n" for n, _, lat, lon in equator_towers())
    preview = send(api, line, text.encode(), preview=True).json()
    assert (len(preview["created"]), line.towers.count()) == (21, 0)
    assert send(api, line, text.encode()).json() == preview
    location = {"section": ["Alder", "Birch"], "distance": 5.1, "low": 4.5, "high": 5.7}
    assert services.where_to_go(line, location)["text"] == "towers 9 to 13, start at 11"


def test_a_bad_row_imports_nothing_and_removes_nothing(api):
    line = services.create_line(surveyed())
    response = send(api, line, b"Tower,km\nA,1\nB,11\n", replace=True)
    assert response.json()["problems"][0]["place"] == "row 3, distance"
    assert line.to_file() == surveyed()


@pytest.mark.parametrize("name", ["towers.csv", "towers.xlsx", "route.geojson"])
def test_an_export_imports_unchanged(api, name):
    line = services.create_line(surveyed())
    exported = api.get(f"/api/v1/lines/{line.pk}/{name}").content
    assert send(api, line, exported, replace=True).json()["unchanged"] == 21


def test_the_apis_own_list_can_be_imported(api, line):
    listed = api.get(TOWERS, {"line": services.create_line(surveyed()).pk}).json()
    send(api, line, json.dumps(listed).encode())
    assert line.to_file() == surveyed()
