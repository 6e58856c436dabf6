import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from faultweb.accounts.audit import changes_to
from faultweb.network import services
from faultweb.network.models import Line
from locator.line.edits import without_stored_keys
from tests.library.network.samples import elaborate, line_file, marker, plain, section, without_markers

LINES = "/api/v1/lines/"


def test_a_line_file_comes_back_as_it_was_given(api):
    created = api.post(LINES, elaborate(), format="json")
    assert created.status_code == 201
    address = f"{LINES}{created.json()['id']}/"
    assert without_stored_keys(api.get(address).json()) == elaborate()
    assert json.loads(api.get(f"{address}line.json").content) == elaborate()
    assert "towers" not in api.get(LINES).json()["results"][0]


def test_what_was_fetched_can_be_sent_back_and_changes_nothing(api):
    address = f"{LINES}{services.create_line(elaborate()).pk}/"
    fetched = api.get(address).json()
    assert api.put(address, fetched, format="json").json() == fetched


def test_a_faulty_line_is_refused_by_field(api):
    faulty = plain(voltge_kv=132)
    faulty["sections"][0] |= {"length": 0, "x0": "many"}
    response = api.post(LINES, faulty, format="json")
    assert response.status_code == 400
    places = [problem["place"] for problem in response.json()["problems"]]
    assert places == ["sections[0].length", "sections[0].x0", "voltge_kv"]
    assert not Line.objects.exists()


@pytest.mark.parametrize("body", [[], "line", 7])
def test_a_body_that_is_no_object_is_refused(api, line, body):
    assert api.post(LINES, body, format="json").status_code == 400
    assert api.patch(f"{LINES}{line.pk}/", body, format="json").status_code == 400


def test_a_change_is_logged_with_who_before_and_after(api, line):
    response = api.patch(f"{LINES}{line.pk}/", {"voltage_kv": 138}, format="json")
    assert (response.json()["voltage_kv"], response.json()["revision"]) == (138, 2)
    change = changes_to(line).first()
    assert (change.user, change.before, change.after) == (api.user, {"voltage_kv": 132}, {"voltage_kv": 138})


def test_a_change_to_an_outdated_revision_is_refused(api, line):
    address = f"{LINES}{line.pk}/"
    fetched = api.get(address).json()
    api.patch(address, {"name": "Renamed"}, format="json")
    response = api.put(address, fetched | {"voltage_kv": 138}, format="json")
    assert (response.status_code, response.json()["problems"][0]["place"]) == (400, "revision")


def test_towers_keep_their_share_of_the_way_through_edits(api, db):
    line = services.create_line(plain(towers=[marker(1, 2), marker(2, 8)]))
    ids = list(line.towers.values_list("pk", flat=True))
    halves = [section("Alder", "Joint", 5.5), section("Joint", "Birch", 5.5)]
    towers = api.patch(f"{LINES}{line.pk}/", {"sections": halves}, format="json").json()["towers"]
    assert [tower["distance"] for tower in towers] == pytest.approx([2.2, 8.8])
    assert [tower["section"] for tower in towers] == [["Alder", "Joint"], ["Joint", "Birch"]]
    turned = line_file(["Birch", "Alder"], [section("Birch", "Alder", 10)])
    towers = api.put(f"{LINES}{line.pk}/", turned, format="json").json()["towers"]
    assert {tower["name"]: tower["distance"] for tower in towers} == pytest.approx({"1": 8, "2": 2})
    assert sorted(line.towers.values_list("pk", flat=True)) == ids


def test_a_branch_with_towers_is_not_dropped_unawares(api):
    line = services.create_line(elaborate())
    cut = line_file(["Alder", "Birch"], [section("Alder", "Tap", 10), section("Tap", "Birch", 20)])
    response = api.put(f"{LINES}{line.pk}/", cut, format="json")
    assert response.status_code == 400
    assert "has towers (C/3)" in response.json()["detail"]


def test_a_renamed_terminal_keeps_its_recorders(api, line):
    recorder_input = services.add_input(services.add_recorder("Birch", "421"), line.terminals.last())
    renamed = line_file(["Alder", "Birchwood"], [section("Alder", "Birchwood", 10)])
    api.put(f"{LINES}{line.pk}/", renamed, format="json")
    recorder_input.refresh_from_db()
    assert (recorder_input.terminal.name, recorder_input.is_active) == ("Birchwood", True)


def test_deleting_a_line_keeps_its_events_and_its_log(api, classic, run_tasks):
    case = classic / "center-jamestown-1985"
    pk = api.post(LINES, json.loads((case / "line.json").read_text()), format="json").json()["id"]
    report = SimpleUploadedFile("CENTER.EVE", (case / "CENTER.EVE").read_bytes())
    api.post("/api/v1/records/", {"files": [report], "line": pk, "terminal": "Center"})
    run_tasks()
    assert api.delete(f"{LINES}{pk}/").status_code == 204
    assert api.get(LINES).json()["results"] == []
    assert [each["id"] for each in api.get(LINES, {"archived": "true"}).json()["results"]] == [pk]
    assert len(api.get("/api/v1/events/", {"line": pk}).json()["results"]) == 1
    assert {"created", "archived"} <= {change.action for change in changes_to(Line.objects.get(pk=pk))}
    assert api.patch(f"{LINES}{pk}/", {"name": "X"}, format="json").status_code == 400
    assert api.post(f"{LINES}{pk}/restore/").json()["archived_at"] is None


def test_lines_are_filtered_in_a_fixed_number_of_queries(api, line, django_assert_max_num_queries):
    for number in range(12):
        services.create_line(line_file(["Oak", "Elm"], [section("Oak", "Elm", 5)], name=f"No. {number}"))
    with django_assert_max_num_queries(5):
        assert len(api.get(LINES).json()["results"]) == 13
    for query in ({"search": "birch ald"}, {"terminal": "birch"}, {"name": "Alder-Birch"}):
        assert [each["id"] for each in api.get(LINES, query).json()["results"]] == [line.pk]


HEADER = "name,kv,hz,from,to,length (km),r1,x1,r0,x0\n"
NEW = "Oak-Elm,132,50,Oak,Elm,10,0.5,4,2.5,12\n"


def send(api, content, name="lines.csv", **options):
    content = content.encode() if isinstance(content, str) else content
    return api.post(f"{LINES}import/", {"file": SimpleUploadedFile(name, content), **options})


def test_a_preview_shows_the_changes_and_stores_nothing(api, line):
    sheet = HEADER + NEW + "Alder-Birch,132,50,Alder,Birch,10,0.5,4.2,2.5,12\n"
    new, changed = send(api, sheet, preview=True).json()["lines"]
    assert (new["action"], new["id"], changed["action"], changed["id"]) == ("create", None, "update", line.pk)
    assert changed["changes"] == [{"field": "sections 1 x1", "before": 4, "after": 4.2}]
    assert (Line.objects.count(), line.to_file()) == (1, plain())
    assert send(api, sheet).status_code == 200
    assert (Line.objects.count(), line.to_locator().sections[0].x1) == (2, 4.2)


def test_one_bad_row_imports_nothing(api):
    response = send(api, HEADER + NEW + "B,132,50,Oak,Elm,10,0.5,x,2.5,12\n")
    assert response.json()["detail"] == 'lines.csv, row 3, x1: "x" is not a number'
    assert not Line.objects.exists()


def test_a_sheet_of_constants_leaves_sources_and_towers_alone(api):
    document = plain(towers=[marker(1, 5)])
    document["terminals"][0]["source"] = {"x1": 9}
    line = services.create_line(document)
    send(api, HEADER + "Alder-Birch,132,50,Alder,Birch,12,0.5,4,2.5,12\n")
    stored = line.to_locator()
    assert (stored.terminals[0].source.x1, stored.towers[0].distance) == (9, 6)


def test_stations_respelt_and_in_the_other_order_keep_their_own_recorders_and_towers(api):
    document = plain(towers=[marker(1, 2)])
    document["terminals"][0]["source"] = {"x1": 9}
    line = services.create_line(document)
    recorder_input = services.add_input(services.add_recorder("Alder", ""), line.terminals.first())
    (step,) = send(api, HEADER + "Alder-Birch,132,50,BIRCH,Alder 132,10,0.5,4,2.5,12\n").json()["lines"]
    assert "Alder 132 is taken to be Alder" in step["doubts"][0]
    recorder_input.refresh_from_db()
    assert recorder_input.terminal.to_file() == {"name": "Alder 132", "source": {"x1": 9}}
    assert line.to_file()["towers"] == [marker(1, 8, ("BIRCH", "Alder 132"))]


def test_a_name_that_two_stored_lines_have_is_not_guessed_at(api, line):
    services.create_line(plain(20))
    response = send(api, json.dumps(plain(11)))
    assert "several stored lines" in response.json()["detail"]


@pytest.mark.parametrize("kind", ["json", "csv", "xlsx"])
def test_an_export_imports_as_the_same_lines(api, kind):
    documents = [elaborate(), plain(), plain(20)]
    for document in documents:
        services.create_line(document)
    exported = api.get(f"/api/v1/exports/lines.{kind}", HTTP_ACCEPT="text/csv").content
    assert [step["action"] for step in send(api, exported).json()["lines"]] == ["unchanged"] * 3
    Line.objects.all().delete()
    send(api, exported)
    expected = [without_markers(document) if kind == "csv" else document for document in documents]
    assert sorted(json.dumps(line.to_file(), sort_keys=True) for line in Line.objects.all()) == sorted(
        json.dumps(services.create_line(document).to_file(), sort_keys=True) for document in expected
    )
