"""An action does what it says, and a stale page overwrites nobody."""

import io

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from faultweb.dispatch.findings import save_finding
from faultweb.dispatch.models import Announcement
from faultweb.network import services
from faultweb.network.models import Line
from tests.library.network.samples import marker, plain, tapped
from tests.support.forms import form_with
from tests.web.dispatch.made_up import answer, fault, line_file, location
from tests.web.network.test_editor import edit


def towers(line):
    return dict(line.towers.values_list("name", "distance"))


def reimport(api, edits):
    """`edits` has new values by sheet, row and heading."""
    book = openpyxl.load_workbook(io.BytesIO(api.get("/api/v1/exports/lines.xlsx").content))
    for (sheet, row, heading), value in edits.items():
        book[sheet].cell(row, [cell.value for cell in book[sheet][1]].index(heading) + 1, value)
    book.save(saved := io.BytesIO())
    return api.post("/api/v1/lines/import/", {"file": SimpleUploadedFile("lines.xlsx", saved.getvalue())})


@pytest.fixture
def towered(db):
    line = services.create_line(plain(towers=[marker(1, 0), marker(2, 4), marker(3, 10)]))
    services.create_line(tapped(towers=[marker(1, 2, ("Alder", "Tap"))]))
    return line


@pytest.mark.parametrize(
    ("edits", "name", "distances"),
    [
        ({("Lines", 2, "length"): 12}, "Alder-Birch", [0, 4.8, 12]),
        ({("Lines", 2, "length"): 8}, "Alder-Birch", [0, 3.2, 8]),
        ({("Lines", 2, "name"): "North"}, "North", [0, 4, 10]),
        (
            {("Lines", 2, "name"): "North", ("Lines", 2, "to"): "Birch", ("Lines", 2, "length"): 5},
            "North",
            [0, 2, 5],
        ),
        ({("Lines", 2, "to"): "Birchwood"}, "Alder-Birch", [0, 4, 10]),
        ({("Towers", 3, "distance"): 5}, "Alder-Birch", [0, 5, 10]),
        (
            {("Lines", 2, "length"): 12, ("Towers", 3, "distance"): 5, ("Towers", 4, "distance"): 12},
            "Alder-Birch",
            [0, 5, 12],
        ),
    ],
)
def test_an_exported_workbook_can_be_edited_and_its_towers_follow(api, towered, edits, name, distances):
    response = reimport(api, edits)
    assert [step["action"] for step in response.json()["lines"]] == ["update", "unchanged"], response.json()
    towered.refresh_from_db()
    assert (towered.name, list(towers(towered).values())) == (name, pytest.approx(distances))


def test_the_grids_keys_survive_a_workbook_a_plain_sheet_and_the_editor(api, engineer):
    document = plain(asset_id="L-7", out_of_service=True, length_is_estimated=True)
    document["terminals"][1]["station"] = "Birch 132"
    line = services.create_line(document)
    assert reimport(api, {}).json()["lines"][0]["action"] == "unchanged"
    edit(engineer, line).save()
    sheet = b"Name,kV,Hz,From,To,Length (km),R1,X1,R0,X0\nAlder-Birch,132,50,Alder,Birch,10,0.5,4,2.5,12"
    api.post("/api/v1/lines/import/", {"file": SimpleUploadedFile("a.csv", sheet)})
    assert Line.objects.get().to_file() == document
    reimport(api, {("Lines", 2, "name"): "North"})
    assert Line.objects.get().name == "North"


def test_a_branchs_towers_leave_the_trunks_namesakes_alone(api, db):
    line = services.create_line(tapped(towers=[marker(n, 3 * n, ("Alder", "Tap")) for n in (1, 2)]))
    for second in (4, 5):
        sheet = SimpleUploadedFile("a.csv", f"Tower,Distance (km)\n1,1\n2,{second}\n".encode())
        done = api.post(
            "/api/v1/towers/import/", {"line": line.pk, "file": sheet, "start": "Tap", "end": "Cedar"}
        )
        assert towers(line) == {"1": 3, "2": 6, "1 (Cedar)": 11, "2 (Cedar)": 10 + second}
    assert "1 is called 1 (Cedar)" in " ".join(done.json()["notes"])


def test_a_restored_line_takes_no_name_that_is_in_use(engineer, line):
    services.set_archived(line, True)
    services.create_line(plain())
    assert "come back as Alder-Birch (restored)" in engineer.get(line.get_absolute_url()).text
    assert (
        "Alder-Birch (restored) is restored" in engineer.post(f"/lines/{line.pk}/restore/", follow=True).text
    )
    assert [each.name for each in Line.objects.active()] == ["Alder-Birch", "Alder-Birch (restored)"]


def test_measuring_from_the_other_end_changes_no_answer_and_no_score(engineer, api, settings):
    settings.FAULTWEB_OLD_AFTER_DAYS = 100_000
    line = services.create_line(line_file())
    going = fault(line, 20, workflow="crew_sent")
    closed = fault(
        line, 10, workflow="closed", methods=[{"method": "takagi", "terminal": "Alder", "distance": 12}]
    )
    save_finding(closed, None, cause="Tree", distance=10.5)
    Announcement.objects.update(is_unseen=False)
    edit(engineer, line).press("first-terminal-1").save()
    answer(going, location(30, on=("Birch", "Alder"), origin="Birch"))
    told = Announcement.objects.get(event=going)
    assert (told.revision, told.is_unseen) == (1, False)
    (takagi,) = api.get(f"/api/v1/lines/{line.pk}/scorecard/").json()["methods"]
    assert takagi["median_error"] == pytest.approx(1.5)
    answer(going, location(20, on=("Birch", "Alder"), origin="Birch"))
    assert Announcement.objects.get(event=going).revision == 2


def test_two_engineers_in_the_editor_keep_each_others_work(engineer, line):
    slow = edit(engineer, line)
    edit(engineer, line).save({"sections-0-x0": "13"})
    refused = slow.press("save", {"sections-0-r1": "0.6"}).response
    assert "12 → 13" in " ".join(refused.text.split())
    assert Line.objects.get().to_locator().sections[0].r1 == 0.5
    slow.save()
    section = Line.objects.get().to_locator().sections[0]
    assert (section.r1, section.x0) == (0.6, 13)


def test_a_colleagues_new_section_or_tower_survives_the_editor(engineer, line):
    slow = edit(engineer, line)
    services.update_line(line, plain(towers=[marker(1, 4)]))
    slow.save({"line-voltage_kv": "138"})
    slow = edit(engineer, line)
    services.update_line(line, tapped(name=line.name))
    slow.press("save", {"line-name": "North"}).save()
    line.refresh_from_db()
    assert (line.name, line.sections.count(), line.terminals.count(), len(towers(line))) == ("North", 3, 3, 1)


@pytest.mark.parametrize(
    ("page", "theirs", "mine"),
    [
        ("recorder", {"time_zone": "Europe/Oslo"}, {"time_zone": "UTC"}),
        ("input", {"IA-scale": "-1"}, {"IB-scale": "2"}),
        ("tower", {"distance": "5"}, {"name": "2A"}),
        ("station", {"source.x1": "24"}, {"asset_id": "S1"}),
    ],
)
def test_each_form_notices_a_colleagues_change(engineer, towered, page, theirs, mine):
    recorder_input = services.add_input(services.add_recorder("Alder", "21"), towered.terminals.first())
    url = {
        "recorder": recorder_input.recorder.get_absolute_url(),
        "input": recorder_input.get_absolute_url(),
        "tower": f"/lines/{towered.pk}/towers/{towered.towers.get(name='2').pk}/",
        "station": recorder_input.terminal.station.get_absolute_url(),
    }[page]
    shown = form_with("seen", engineer.get(url))
    assert engineer.post(url, shown | theirs).status_code == 302
    refused = engineer.post(url, shown | mine)
    assert "changed this while your page was open" in refused.text
    assert engineer.post(url, form_with("seen", refused)).status_code == 302
    stored = form_with("seen", engineer.get(url))
    assert all(stored[key].removesuffix(".0") == value for key, value in (theirs | mine).items())


def test_an_import_is_previewed_again_if_the_line_changed_meanwhile(engineer, line):
    def send(**fields):
        sheet = (
            b"Name,kV,Hz,From,To,Length (km),R1,X1,R0,X0\nAlder-Birch,132,50,Alder,Birch,10,0.5,4.4,2.5,12"
        )
        return engineer.post("/lines/import/", {"file": SimpleUploadedFile("a.csv", sheet), **fields})

    previewed = send().context["previewed"]
    services.update_line(line, plain(11))
    again = send(confirm="", previewed=previewed)
    assert (again.context["is_stale"], Line.objects.get().total_length) == (True, 11)
    assert send(confirm="", previewed=again.context["previewed"]).status_code == 302
