import re

import pytest
from django.contrib.staticfiles import finders
from django.core.files.uploadedfile import SimpleUploadedFile
from django.template import Context, Template

from faultweb.accounts.models import Change
from faultweb.network import services
from faultweb.network.models import Line
from tests.library.network.samples import elaborate, line_file, marker, plain, section, surveyed

READ = ("", "towers/", "switches/", "indicators/", "map/", "history/")


@pytest.fixture
def recorder_input(db):
    line = services.create_line(surveyed(switches=[marker("S1", 3)]))
    return services.add_input(services.add_recorder("Alder", ""), line.terminals.first())


def test_a_viewer_reads_every_page_and_is_offered_no_change(client_as, recorder_input):
    viewer = client_as("viewer")
    pages = [
        "/lines/",
        "/recorders/",
        recorder_input.get_absolute_url(),
        recorder_input.recorder.get_absolute_url(),
    ]
    pages += [
        f"/lines/{line.pk}/{tab}"
        for line in (recorder_input.terminal.line, services.create_line(elaborate()))
        for tab in READ
    ]
    for address in pages:
        response = viewer.get(address)
        assert response.status_code == 200, address
        assert not re.search(r'/edit/|/import/|/new/|class="primary"', response.text), address


@pytest.mark.parametrize("role", ["viewer", "dispatcher"])
def test_only_an_engineer_changes_anything(client_as, api_as, recorder_input, role):
    line, client, api = recorder_input.terminal.line, client_as(role), api_as(role)
    tower, logged = line.towers.first().pk, Change.objects.count()
    own = (
        "edit",
        "archive",
        "restore",
        "towers",
        "switches",
        "towers/import",
        "towers/clear",
        f"towers/{tower}",
    )
    pages = ["/lines/new/", "/lines/import/", *(f"/lines/{line.pk}/{page}/" for page in own), "/feeds/new/"]
    pages += [
        recorder_input.get_absolute_url(),
        f"/feeds/{recorder_input.pk}/remove/",
        recorder_input.recorder.get_absolute_url(),
    ]
    assert {client.post(address).status_code for address in pages} == {403}
    lists = (
        "lines",
        "towers",
        "switches",
        "indicators",
        "recorders",
        "feeds",
        "lines/import",
        "towers/import",
    )
    assert {api.post(f"/api/v1/{name}/").status_code for name in (*lists, f"lines/{line.pk}/restore")} == {
        403
    }
    for name in (
        f"lines/{line.pk}",
        f"towers/{tower}",
        f"feeds/{recorder_input.pk}",
        f"recorders/{recorder_input.recorder_id}",
    ):
        assert {call(f"/api/v1/{name}/").status_code for call in (api.put, api.patch, api.delete)} == {403}
    assert Change.objects.count() == logged


def test_names_stay_text_on_every_page(engineer):
    name = '<img src=x onerror="a">'
    towers = [marker(name, 1, (name, "B"), latitude=0, longitude=0.01)]
    line = services.create_line(line_file([name, "B"], [section(name, "B", 10)], name=name, towers=towers))
    for address in ("/lines/", *(f"/lines/{line.pk}/{tab}" for tab in (*READ, "edit/", "towers/import/"))):
        text = engineer.get(address).text
        assert "&lt;img" in text and "<img src=x" not in text, address


def test_the_list_makes_a_fixed_number_of_queries(engineer, django_assert_max_num_queries):
    for number in range(12):
        services.create_line(surveyed(name=f"No. {number}"))
    with django_assert_max_num_queries(8):
        lines = engineer.get("/lines/").context["page_obj"]
    assert [line.tower_count for line in lines] == [21] * 12


def test_a_deleted_line_is_found_among_the_archived_and_restored(engineer, line):
    engineer.post(f"/lines/{line.pk}/archive/")
    assert not engineer.get("/lines/").context["page_obj"]
    assert list(engineer.get("/lines/?archived").context["page_obj"]) == [line]
    engineer.post(f"/lines/{line.pk}/restore/")
    assert list(engineer.get("/lines/?q=birch").context["page_obj"]) == [line]


def test_a_tower_is_added_changed_and_removed(engineer, line):
    address = f"/lines/{line.pk}/towers/"
    assert list(engineer.post(address, {"name": "7", "distance": "12"}).context["form"].errors) == [
        "distance"
    ]
    engineer.post(address, {"name": "7", "distance": "2", "latitude": "47°30'N", "longitude": "101°15'W"})
    tower = line.towers.get()
    assert (tower.latitude, tower.longitude) == (47.5, -101.25)
    engineer.post(f"{address}{tower.pk}/", {"name": "7A", "distance": "2.5"})
    assert line.to_file()["towers"] == [marker("7A", 2.5)]
    engineer.post(f"{address}{tower.pk}/", {"delete": ""})
    assert not line.towers.exists()


def test_all_towers_are_removed_and_the_log_keeps_them(engineer):
    line = services.create_line(surveyed())
    engineer.post(f"/lines/{line.pk}/towers/clear/")
    assert line.to_file() == plain()
    assert Change.objects.first().before["towers"] == surveyed()["towers"]


def test_the_example_sheet_previews_and_imports(engineer):
    def send(**more):
        with open(finders.find("network/lines-example.csv"), "rb") as file:  # noqa: PTH123
            return engineer.post("/lines/import/", {"file": file, **more})

    assert [step.warnings for step in send().context["steps"]] == [[], []]
    assert not Line.objects.exists()
    send(confirm="")
    assert [line.terminals.count() for line in Line.objects.all()] == [2, 3]


def test_a_faulty_file_lists_its_problems_and_offers_no_import(engineer, line):
    upload = SimpleUploadedFile("t.csv", b"Tower,km\n1,x\n2,y\n")
    text = engineer.post(f"/lines/{line.pk}/towers/import/", {"file": upload, "confirm": ""}).text
    assert "t.csv has 2 problems" in text and "Row 3, km" in text
    assert 'name="confirm"' not in text


def draw(tag, line, location):
    return Template(f"{{% load network %}}{{% {tag} line at %}}").render(
        Context({"line": line, "at": location})
    )


AT = {"from": "Alder", "section": ["Alder", "Birch"], "unit": "km", "distance": 7.5, "low": 7.0, "high": 8.2}


def test_the_diagram_puts_the_answer_and_its_interval_to_scale():
    drawn = draw("line_diagram", plain(), AT)
    assert 'class="fault" x="75.0%"' in drawn
    assert re.search(r'class="interval" x1="70.0%" y1="\d+" x2="82.0%"', drawn)
    assert "Fault at 7.5 km from Alder (7.0 to 8.2)." in drawn


def test_a_place_with_no_interval_claims_none():
    assert "95% interval" in draw("line_diagram", plain(), AT)
    assert "interval" not in draw("line_diagram", plain(), {"section": AT["section"], "distance": 3})


def test_an_external_fault_is_shown_behind_its_terminal():
    drawn = Template('{% load network %}{% line_diagram line beyond="Birch" %}').render(
        Context({"line": plain()})
    )
    assert 'class="beyond-end" x="100.0%"' in drawn


def test_the_paper_map_names_the_ends_of_the_patrol_and_needs_coordinates():
    assert {"15", "18"} <= set(re.findall(r">([^<>]+)</text>", draw("route_sketch", surveyed(), AT)))
    assert draw("route_sketch", plain(), AT).strip() == draw("line_map", plain(), AT).strip() == ""
