"""The nomograph, the conversion of a reading and the short circuit, as pages and as REST."""

import csv

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from faultweb.accounts.audit import changes_to
from faultweb.network.services import create_line, edit_line, set_archived
from faultweb.studies.api import shapes
from tests.library.methods import systems

SETTINGS = {"r1": 6, "x1": 48, "r0": 35, "x0": 135, "length": 50, "unit": "mi", "method": "takagi"}


def rows_of(response):
    return list(csv.DictReader(response.content.decode("utf-8-sig").splitlines()))


def places(response):
    return [problem["place"] for problem in response.json()["problems"]]


def test_nomograph(api_as, uniform):
    query = {"terminal": "R", "fault_type": ["BG", "ABC"], "steps": 5}
    nomograph = shapes.Nomograph(
        **api_as("viewer").get(f"/api/v1/lines/{uniform.pk}/nomograph/", query).json()
    )
    assert [(row.from_relay, row.distance) for row in nomograph.rows] == [
        (km, 100 - km) for km in range(0, 101, 20)
    ]
    assert nomograph.rows[2].readings == pytest.approx({"BG": 40, "ABC": 40})


def test_the_sheet_has_every_tower_and_is_the_same_from_page_and_api(api_as, client_as, center_jamestown):
    path = f"/lines/{center_jamestown.pk}/nomograph.csv?every_tower=true"
    sheet = api_as("viewer").get(f"/api/v1{path}", HTTP_ACCEPT="text/csv")
    assert sheet.content == client_as("viewer").get(path).content
    assert "nomograph-center-jamestown-345-kv-center.csv" in sheet["Content-Disposition"]
    assert {row["tower"]: row["from_relay_mi"] for row in rows_of(sheet)}["442"] == "110.5"
    assert len(rows_of(client_as("viewer").get(path.replace("true", "0")))) == 26


def test_users_text_stays_text(client_as, db):
    name = "=<b>S</b>"
    line = create_line(systems.make_line([{"name": name}], [systems.section(name, "<i>R", 10)]).to_dict())
    client = client_as("engineer")
    assert rows_of(client.get(f"/lines/{line.pk}/nomograph.csv"))[0]["section_from"] == f"'{name}"
    for page in ("nomograph/", "reading/?reading=5&fault_type=AG", "short-circuit/?distance=5", "relay/"):
        response = client.get(f"/lines/{line.pk}/{page}")
        assert response.status_code == 200
        assert b"<b>" not in response.content and b"<i>" not in response.content


@pytest.mark.parametrize(
    ("path", "place"),
    [
        ("nomograph/?terminal=Q", "terminal"),
        ("nomograph/?fault_type=AN", "fault_type"),
        ("nomograph/?steps=0", "steps"),
        ("nomograph.csv?fault_resistance_ohm=-1", "fault_resistance_ohm"),
        ("nomograph/?load_angle_deg=nan", "load_angle_deg"),
        ("reading/?reading=5", "fault_type"),
        ("reading/?reading=%00&fault_type=AG", "reading"),
        ("short-circuit/?fault_type=AG", "distance"),
        ("short-circuit/?distance=101", "distance"),
        ("short-circuit/?tower=7", "tower"),
    ],
)
def test_a_bad_question_is_refused_by_field(api_as, client_as, uniform, path, place):
    response = api_as("viewer").get(f"/api/v1/lines/{uniform.pk}/{path}")
    assert (response.status_code, places(response)) == (400, [place])
    page = client_as("viewer").get(f"/lines/{uniform.pk}/{path}")
    assert (page.status_code, list(page.context["form"].errors)) == (400, [place])


def test_a_reading_names_the_towers(api_as, client_as, center_jamestown):
    path = f"/lines/{center_jamestown.pk}/reading/?terminal=Jamestown&reading=11.76&fault_type=BG"
    (place,) = shapes.ReadingConversion(**api_as("viewer").get(f"/api/v1{path}").json()).places
    assert place.location.distance == pytest.approx(121.48 - 11.76, abs=0.05)
    assert place.directions["start"]["name"] == "439"
    assert b"About 11.8 mi from Jamestown" in client_as("viewer").get(path).content


def test_a_reading_off_the_line_says_so(client_as, uniform):
    page = client_as("viewer").get(f"/lines/{uniform.pk}/reading/?reading=-40&fault_type=AB")
    assert b"No fault on this line would read like that" in page.content


def test_a_reading_on_a_feeder_lists_each_branch(client_as, feeder):
    page = client_as("viewer").get(f"/lines/{feeder.pk}/reading/?reading=7&fault_type=BC").content.decode()
    assert "3 places fit" in page
    assert "About 6.8 km from Sub, on N2 to Mill" in page


def test_the_pages_open_with_no_complaint_before_anything_is_asked(client_as, uniform):
    client = client_as("viewer")
    assert client.get("/reading/", {"line": uniform.pk}).url == f"/lines/{uniform.pk}/reading/"
    for page in ("reading", "short-circuit", "nomograph", "relay", "constants"):
        response = client.get(f"/lines/{uniform.pk}/{page}/", follow=True)
        assert response.status_code == 200
        assert b"field-error" not in response.content


def test_short_circuit(api_as, uniform):
    query = {"distance": 25, "terminal": "R", "fault_type": "ABC", "far_ends_open": "true"}
    study = shapes.ShortCircuitStudy(
        **api_as("viewer").get(f"/api/v1/lines/{uniform.pk}/short-circuit/", query).json()
    )
    amperes = 230e3 / 3**0.5 / abs(9 + 30j + 25 * (0.06 + 0.48j))
    assert study.place.distance == 75
    assert study.fault.currents_a["positive"].size == pytest.approx(amperes, rel=1e-5)
    assert [(end.terminal, end.reading) for end in study.terminals] == [("S", None), ("R", pytest.approx(25))]


def test_saved_settings_and_points_reach_the_studies(api_as, uniform):
    api, base = api_as("engineer"), f"/api/v1/lines/{uniform.pk}"
    saved = shapes.RelayInUse(
        **api.put(f"{base}/relay/?terminal=R", {"settings": SETTINGS}, format="json").json()
    )
    assert (saved.origin, api.get(f"{base}/relay/").json()["origin"]) == ("saved", "line")
    reading = f"{base}/reading/?terminal=R&reading=20&fault_type=AG"
    assert api.get(reading).json()["places"][0]["from_relay"] == pytest.approx(40)
    points = [{"distance": km, "fault_type": "AG", "reading": km / 4} for km in (0, 100)]
    api.put(f"{base}/relay/?terminal=R", {"settings": SETTINGS, "points": points}, format="json")
    assert api.get(reading).json()["places"][0]["from_relay"] == pytest.approx(80)
    assert [row["source"] for row in rows_of(api.get(f"{base}/nomograph.csv?terminal=R"))][-2:] == [
        "outside study"
    ] * 2
    assert changes_to(uniform).filter(action="described a relay").count() == 2


def test_points_follow_a_change_of_the_lines_unit(api_as, uniform):
    api, path = api_as("engineer"), f"/api/v1/lines/{uniform.pk}/relay/"
    api.put(path, {"points": [{"distance": 80.4672, "fault_type": "AG", "reading": 70}]}, format="json")
    edit_line(uniform, lambda document: document | {"length_unit": "mi"})
    assert api.get(path).json()["points"][0]["distance"] == pytest.approx(50)


@pytest.mark.parametrize(
    ("body", "place"),
    [
        ({"settings": SETTINGS | {"x1": 0}}, "settings.x1"),
        ({"points": [{"distance": 150, "fault_type": "AG", "reading": 1}]}, "points[0]"),
        ({"points": [{"distance": 5, "fault_type": "AG"}]}, "points[0]"),
        ({"colour": "red"}, "colour"),
    ],
)
def test_a_bad_relay_is_refused_by_field(api_as, uniform, body, place):
    response = api_as("engineer").put(f"/api/v1/lines/{uniform.pk}/relay/", body, format="json")
    assert (response.status_code, places(response)) == (400, [place])


def test_only_an_engineer_describes_a_relay_and_only_on_a_line_in_use(api_as, client_as, uniform):
    path = f"/lines/{uniform.pk}/relay/"
    assert api_as("dispatcher").put(f"/api/v1{path}", {}, format="json").status_code == 403
    assert client_as("dispatcher").post(path, {"action": "clear"}).status_code == 403
    set_archived(uniform, True)
    assert "archived" in api_as("engineer").put(f"/api/v1{path}", {}, format="json").json()["detail"]


def test_the_relay_page_keeps_settings_and_points(client_as, uniform):
    client, path = client_as("engineer"), f"/lines/{uniform.pk}/relay/"

    def relay():
        return client.get(path).context["relay"]

    def load(text):
        return client.post(path, {"action": "sheet", "sheet": SimpleUploadedFile("study.csv", text)})

    client.post(path, {"action": "settings", **SETTINGS})
    load(b"distance,fault_type,reading\n10,AG,4\n90,AG,41\n")
    client.post(path, {"action": "point", "distance": 50, "fault_type": "BC", "reading": 25})
    client.post(path, {"action": "remove", "point": relay().points[0].model_dump_json()})
    assert (relay().settings.length, [point.distance for point in relay().points]) == (50, [90, 50])
    refused = load(b"distance,fault_type,reading\n10,AG,4\n900,AG,41\n")
    assert (refused.status_code, b"study.csv: row 3" in refused.content) == (400, True)
    load(client.get(f"{path}points.csv").content)
    client.post(path, {"action": "forget"})
    assert (relay().origin, [point.reading for point in relay().points]) == ("line", [41, 25])
