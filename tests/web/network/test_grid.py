"""Stations, couplings and the stored grid, through the API."""

from importlib import import_module

import pytest
from django.db import connection
from django.db.migrations.loader import MigrationLoader

from faultweb.network import services
from faultweb.network.grid import stored_grid
from faultweb.network.models import Coupling, Line, Station, Terminal
from faultweb.network.stations import spelt_alike
from tests.library.network.samples import line_file, marker, plain, section, tapped

SOURCE = {"r1": 2.1, "x1": 24.0, "r0": 3.5, "x0": 31.0}


def between(first, second, length=10, **more):
    return line_file([first, second], [section(first, second, length)], name=f"{first}-{second}") | more


def grid_file():
    return {
        "stations": [{"name": "Alder", "source": SOURCE}, {"name": "Alder 33", "voltage_kv": 33}],
        "lines": [plain(), between("Cedar", "Dogwood", 20, asset_id="L-77")],
        "couplings": [
            {"lines": ["Alder-Birch", "Cedar-Dogwood"], "r0m": 0.5, "x0m": 2.0, "spans": [[0, 4], [5, 9]]}
        ],
        "ties": [{"name": "Coupler", "stations": ["Birch", "Cedar"]}],
        "transformers": [
            {"name": "T1", "stations": ["Alder", "Alder 33"], "voltages_kv": [132, 33], "x1": 40}
        ],
    }


@pytest.fixture
def post(api):
    return lambda document, query="": api.post(f"/api/v1/grid/{query}", document, format="json")


def station(name):
    return Station.objects.get(name=name)


def test_a_grid_file_is_stored_once_and_given_back(api, post):
    assert post(grid_file(), "?preview=true").json()["lines"][0] | {"changes": 0} == {
        "id": None, "name": "Alder-Birch", "kind": "line", "action": "create", "changes": 0, "doubts": [],
    }  # fmt: skip
    assert not Station.objects.exists()
    first, again = post(grid_file()), post(grid_file())
    assert (first.status_code, again.status_code) == (201, 200)
    assert [(each["id"], each["name"]) for each in again.json()["lines"]] == list(
        Line.objects.values_list("pk", "name")
    )
    given = api.get("/api/v1/grid/").json()
    for key in ("lines", "couplings", "ties", "transformers"):
        assert given[key] == grid_file()[key]
    actions = {step["action"] for key in ("lines", "stations", "others") for step in post(given).json()[key]}
    assert actions == {"unchanged"}
    assert stored_grid().grid.station("Alder").source.z1 == 2.1 + 24j


def test_a_bad_grid_file_stores_nothing(post):
    document = grid_file()
    document["couplings"][0]["lines"][1] = "Nowhere"
    refusal = post(document)
    assert (refusal.status_code, refusal.json()["problems"][0]["place"]) == (400, "couplings[0]")
    assert not Station.objects.exists()


def test_a_line_is_found_by_its_asset_id_and_keeps_its_towers_under_a_new_name(api, post):
    post(grid_file())
    (line,) = api.get("/api/v1/lines/?asset_id=L-77").json()["results"]
    api.post("/api/v1/towers/", {"line": line["id"], "name": "7", "distance": 5}, format="json")
    (step,) = post({"lines": [between("Cedar", "Dogwood", 40, asset_id="L-77", name="East")]}).json()["lines"]
    assert (step["id"], step["action"]) == (line["id"], "update")
    assert Line.objects.matching("l-77").get().to_file()["towers"] == [marker(7, 10, ("Cedar", "Dogwood"))]
    assert Coupling.objects.get().constants["spans"] == [[0, 4], [10, 18]]


def test_the_stored_grid_is_built_again_only_after_a_change(api, line):
    first = stored_grid()
    assert stored_grid() is first
    api.patch(f"/api/v1/stations/{station('Birch').pk}/", {"source": SOURCE}, format="json")
    assert stored_grid().grid.station("Birch").source.x0 == 31
    twin = services.create_line(plain())
    assert stored_grid().line_ids == {"Alder-Birch": line.pk, f"Alder-Birch (id {twin.pk})": twin.pk}
    services.set_archived(twin, True)
    assert stored_grid().line_names == {line.pk: "Alder-Birch"}


def test_one_name_at_two_voltages_is_two_stations(line):
    for far, voltage_kv in (("Cedar", 400), ("Dogwood", 380), ("Elm", 138)):
        services.create_line(between("Alder", far, voltage_kv=voltage_kv))
    assert [each.stations[0] for each in stored_grid().grid.lines] == [
        "Alder",
        "Alder 400 kV",
        "Alder 400 kV",
        "Alder",
    ]


def test_a_station_follows_the_corrections_of_its_only_terminal(api, line):
    api.patch(f"/api/v1/stations/{station('Birch').pk}/", {"latitude": 60, "longitude": 10}, format="json")
    services.update_line(line, between("Alder", "Birchwood", voltage_kv=220))
    assert list(Station.objects.values_list("name", "voltage_kv", "latitude")) == [
        ("Alder", 220, None),
        ("Birchwood", 220, 60),
    ]


def test_two_spellings_are_merged_and_stay_merged(api, post, line):
    document = {"stations": [{"name": "SE BIRCH", "source": SOURCE}], "lines": [between("SE BIRCH", "Cedar")]}
    post(document)
    assert spelt_alike() == [(station("Birch"), station("SE BIRCH"))]
    merged = api.post(
        f"/api/v1/stations/{station('SE BIRCH').pk}/merge/", {"into": station("Birch").pk}, format="json"
    )
    assert (merged.json()["source"], merged.json()["spellings"]) == (SOURCE, ["SE BIRCH"])
    post(document)
    services.create_line(between("SE BIRCH", "Elm"))
    assert sorted(name for name, _ in stored_grid().grid.neighbours["Birch"]) == ["Alder", "Cedar", "Elm"]
    assert not Station.objects.filter(name="SE BIRCH").exists()


@pytest.mark.parametrize(
    ("other", "cause"), [("Birch", "runs from one to the other"), ("Alder 33", "same substation")]
)
def test_two_stations_that_cannot_be_one_are_not_merged(api, post, other, cause):
    post(grid_file())
    refusal = api.post(
        f"/api/v1/stations/{station('Alder').pk}/merge/", {"into": station(other).pk}, format="json"
    )
    assert cause in refusal.json()["detail"]


def test_a_renamed_station_keeps_its_lines_through_their_edits(api, line):
    url = f"/api/v1/stations/{station('Birch').pk}/"
    assert "merge them" in api.patch(url, {"name": "Alder"}, format="json").json()["detail"]
    assert api.patch(url, {"name": "Birch Hill"}, format="json").json()["lines"] == [line.pk]
    services.update_line(line, plain(12))
    assert stored_grid().grid.lines[0].stations == ("Alder", "Birch Hill")
    assert api.delete(url).status_code == 400


def test_a_coupling_follows_a_line_that_is_turned_round_or_tapped(api, post):
    post(grid_file())
    line = Line.objects.get(name="Alder-Birch")
    services.update_line(line, between("Birch", "Alder", name=line.name))
    assert Coupling.objects.get().constants == {"r0m": -0.5, "x0m": -2, "spans": [[6, 10], [5, 9]]}
    services.update_line(line, tapped(name=line.name))
    carried = {"r0m": 0.5, "x0m": 2, "spans": [[0, 12], [5, 9]], "towards": ["Birch", "Dogwood"]}
    assert Coupling.objects.get().constants == carried
    refusal = api.put(f"/api/v1/lines/{line.pk}/", plain(0.1), format="json")
    assert "the coupling with Cedar-Dogwood would not fit" in refusal.json()["detail"]


def test_couplings_are_added_checked_changed_and_removed(api, line):
    other = services.create_line(between("Cedar", "Dogwood"))
    given = {"lines": [line.pk, other.pk], "x0m": 3}
    url = f"/api/v1/couplings/{api.post('/api/v1/couplings/', given, format='json').json()['id']}/"
    for change, place in (({}, "lines"), ({"x0m": 13}, "x0m"), ({"spans": [[0, 11], [0, 1]]}, "spans")):
        assert (
            api.post("/api/v1/couplings/", given | change, format="json").json()["problems"][0]["place"]
            == place
        )
    assert api.patch(url, {"r0m": 1}, format="json").status_code == 200
    assert stored_grid().grid.couplings[0].z0m == 1 + 3j
    assert len(api.get(f"/api/v1/couplings/?line={other.pk}").json()["results"]) == 1
    api.delete(url)
    assert stored_grid().grid.couplings == ()


def test_the_migration_gives_stored_terminals_their_stations(line):
    for document in (
        between("Birch", "Cedar", voltage_kv=138),
        between("Birch", "Birch 400 kV", voltage_kv=400),
    ):
        services.create_line(document)
    Station.objects.all().delete()
    before = MigrationLoader(connection).project_state(("network", "0003_grid")).apps
    import_module("faultweb.network.migrations.0004_stations_of_terminals").give_stations(before, None)
    rows = list(Terminal.objects.select_related("station"))
    names = ["Alder", "Birch", "Birch", "Cedar", f"Birch 400 kV ({rows[4].pk})", "Birch 400 kV"]
    assert [row.station.name for row in rows] == names
    services.update_line(rows[4].line, between("Birch", "Birch 400 kV", 12, voltage_kv=400))
    assert [row.station.name for row in Terminal.objects.all()] == names
