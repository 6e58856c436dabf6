"""The pages for stations, couplings, models, mapped columns, recorders from a sheet and tower constants."""

import json
from urllib.parse import urlencode

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from faultweb.network import services
from faultweb.network.models import Coupling, Line, Recorder, RecorderInput, Station
from tests.library.grid.models import lattice, raw, seq
from tests.library.line.test_geometry import kersting
from tests.support.forms import form_with
from tests.web.network.test_grid import between
from tests.web.network.test_model_import import uploads

FOREIGN = "Branch report\nBus1;Bus2;Nom;Miles;Rpos;Xpos;Rzero;Xzero;R\nElm;Fir;100;30;0.02;{};0.1;0.5;99\n"
MEANINGS = ["from", "to", "voltage_kv", "length", "r1", "x1", "r0", "x0", ""]


def sheet(text):
    return SimpleUploadedFile("sheet.csv", text.encode())


def test_a_model_is_previewed_with_what_was_assumed_and_then_imported(engineer):
    preview = engineer.post("/lines/model/import/", {"file": uploads(raw(), None)})
    assert "Z0 = 3 Z1" in preview.text
    assert "100 kV, 40 km, Z1 2 + j16 Ω" in preview.text
    assert not Line.objects.exists()
    refused = engineer.post("/lines/model/import/", {"file": uploads(raw().replace("0.16", "x"), seq())})
    assert "X must be a number" in refused.text
    done = engineer.post("/lines/model/import/", {"file": uploads(raw(), seq()), "confirm": ""}, follow=True)
    assert "2 new, 0 changed" in done.text


@pytest.mark.slow
def test_no_page_lists_every_line_or_station_in_a_select(api, engineer):
    api.post("/api/v1/grid/import/", {"files": uploads(*lattice(40))})
    line = Line.objects.first()
    for page in (f"/lines/{line.pk}/couplings/", f"/stations/{Station.objects.first().pk}/", "/feeds/new/"):
        assert engineer.get(page).text.count("<option") < 10


def test_two_spellings_are_pointed_out_compared_and_merged(engineer, client_as, line):
    services.create_line(between("BIRCH 132kV", "Cedar"))
    kept, other = (Station.objects.get(name=name) for name in ("Birch", "BIRCH 132kV"))
    assert "compare and merge" in engineer.get("/stations/").text
    url = f"/stations/{other.pk}/merge/"
    assert "BIRCH 132kV-Cedar" in engineer.get(url, {"into": kept.pk}).text
    assert client_as("viewer").post(url, {"into": kept.pk}).status_code == 403
    page = engineer.post(url, {"into": kept.pk}, follow=True).text
    assert "Also spelt BIRCH 132kV" in page
    assert kept.terminals.count() == 2


def test_a_station_gets_its_source_and_position_from_its_page(engineer, line):
    url = Station.objects.get(name="Alder").get_absolute_url()
    typed = form_with("seen", engineer.get(url)) | {
        "source.x1": "24",
        "latitude": "60°30'N",
        "longitude": "10W",
    }
    assert "ends here, at 132 kV" in engineer.post(url, typed | {"voltage_kv": "13.2"}).text
    engineer.post(url, typed)
    stored = {"name": "Alder", "voltage_kv": 132, "source": {"x1": 24}, "latitude": 60.5, "longitude": -10}
    assert Station.objects.get(name="Alder").to_file() == stored


def test_a_coupling_is_added_over_part_of_a_line_edited_and_removed(engineer, line):
    other = services.create_line(between("Cedar", "Dogwood", 20))
    typed = {"other": other.pk, "r0m": "1", "x0m": "3", "is_opposite": "on", "start0": "6", "end1": "4"}
    engineer.post(f"/lines/{line.pk}/couplings/", typed)
    stored = {"r0m": -1, "x0m": -3, "spans": [[6, 10], [0, 4]]}
    assert Coupling.objects.get().constants == stored
    assert "Opposite ways" in engineer.get(f"/lines/{other.pk}/couplings/").text
    url = Coupling.objects.get().get_absolute_url()
    shown = form_with("seen", engineer.get(url))
    engineer.post(url, shown | {"x0m": "2"})
    assert Coupling.objects.get().constants == stored | {"x0m": -2}
    assert "while your page was open" in engineer.post(url, shown | {"delete": ""}).text
    engineer.post(url, form_with("seen", engineer.get(url)) | {"delete": ""})
    assert not Coupling.objects.exists()


def test_another_programs_columns_are_mapped_once(engineer, api):
    first = engineer.post("/lines/import/", {"file": sheet(FOREIGN.format(0.16))})
    typed = form_with("headings", first) | {f"holds-{at}": key for at, key in enumerate(MEANINGS)}
    typed |= {"unit-3": "mi", "impedance_unit": "pu", "base_mva": "100", "frequency_hz": "60", "confirm": ""}
    assert engineer.post("/lines/import/", typed | {"file": sheet(FOREIGN.format(0.16))}).status_code == 302
    later = api.post("/api/v1/lines/import/", {"file": sheet(FOREIGN.format(0.17))}).json()
    assert later["lines"][0]["changes"] == [{"field": "sections 1 x1", "before": 16, "after": 17}]
    line = Line.objects.get().to_locator()
    assert (line.length_unit, line.total_length, line.sections[0].z1) == ("mi", 30, 2 + 17j)
    wrong = {
        "file": sheet(FOREIGN.format(0.2)),
        "columns": json.dumps({"Bus1": "from", "Bus2": "to", "Xpos": "x9"}),
    }
    assert "Xpos: is mapped to 'x9'" in api.post("/api/v1/lines/import/", wrong).json()["detail"]


def test_recorders_come_from_a_sheet_all_or_nothing(api, engineer):
    services.create_line(between("Alder", "Birch", asset_id="L7"))
    rows = "Station,Device,Line,Terminal,Time zone,IA,IB,IC,IA scale,Owner\n"
    rows += "SE ALDER,21A,l7,,Europe/Oslo,,,,,Us\n"
    rows += "B-17,DFR,Alder-Birch,{},,IAW + -IAX,IBW,ICW,-1,Us\n"
    refusal = api.post("/api/v1/recorders/import/", {"file": sheet(rows.format(""))}).json()
    assert refusal["detail"] == "sheet.csv, row 3, terminal: must be one of Alder, Birch"
    assert "not used: Owner" in engineer.post("/feeds/import/", {"file": sheet(rows.format("birch"))}).text
    assert not Recorder.objects.exists()
    for action in ("create", "unchanged"):
        steps = api.post("/api/v1/recorders/import/", {"file": sheet(rows.format("birch"))}).json()[
            "recorders"
        ]
        assert [(step["terminal"], step["action"]) for step in steps] == [
            ("Alder", action),
            ("Birch", action),
        ]
    first, second = RecorderInput.objects.all()
    assert first.recorder.time_zone == "Europe/Oslo"
    assert (second.setup["channels"]["IA"], second.setup["corrections"]) == (
        ["IAW", "-IAX"],
        {"IA": {"scale": -1}},
    )


def test_constants_from_the_tower_reach_the_api_and_a_section(api, engineer):
    asked = {"frequency_hz": 60, "wires": kersting(), "length_km": 1.609344}
    (mile,) = api.post("/api/v1/tower-constants/", asked, format="json").json()["circuits"]
    assert mile["x0"] == pytest.approx(1.9373, rel=0.003)

    line = services.create_line(between("Alder", "Birch", frequency_hz=60, length_unit="mi"))
    keys = ("x_m", "height_m", "diameter_mm", "gmr_mm", "resistance_ohm_per_km")
    rows = {
        "A": (0, 29, 0.721, 0.0244, 0.306),
        "B": (2.5, 29),
        "C": (7, 29),
        "S1": (4, 25, 0.563, 0.00814, 0.592),
    }
    typed = {f"{row}-{key}": value for row in rows for key, value in zip(keys, rows[row], strict=False)}
    url = f"/lines/constants/?{urlencode({'line': line.pk, 'units': 'mi', 'section': 0} | typed)}"
    assert "it sags to the ground" in engineer.get(f"{url}&A-sag_m=40").text.lower()
    assert "Nothing was saved" in engineer.post(url, {"revision": 0}).text
    engineer.post(url, form_with("revision", engineer.get(url)))
    section = Line.objects.get().to_locator().sections[0]
    assert (section.z1, section.x_matrix[0][1]) == pytest.approx((3.061 + 6.270j, 5.017), rel=0.003)
