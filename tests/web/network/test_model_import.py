"""Importing a PSS/E model, and then next year's."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from faultweb.network import services
from faultweb.network.grid import stored_grid
from faultweb.network.models import Coupling, Line, Station
from tests.library.grid.models import BUSES, branch, raw, seq
from tests.library.network.samples import line_file, marker, section

MUTUAL = "1,2,'1',2,3,'1',0.01,0.1,0.5,1,0,0.25"


def uploads(raw_text, seq_text):
    return [
        SimpleUploadedFile(name, text.encode())
        for name, text in (("a.raw", raw_text), ("a.seq", seq_text))
        if text
    ]


@pytest.fixture
def send(api):
    def send(raw_text, seq_text=seq(), **options):  # noqa: B008
        fields = {"files": uploads(raw_text, seq_text), "length_unit": "km", **options}
        return api.post("/api/v1/grid/import/", fields).json()

    return send


def actions(answer):
    return [step["action"] for key in ("lines", "stations", "others") for step in answer[key]]


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["jbarberia__psse34parser", "changgang__steps", "Haigutus__USVDM"])
def test_a_real_model_is_stored_whole_and_importing_it_again_changes_nothing(api, shared, folder):
    paths = [path for path in (shared / "networks" / folder).iterdir() if "LICENSE" not in path.name]
    first, again = (
        api.post(
            "/api/v1/grid/import/", {"files": [SimpleUploadedFile(p.name, p.read_bytes()) for p in paths]}
        ).json()
        for _ in range(2)
    )
    assert (set(actions(first)), set(actions(again)), again["missing"]) == ({"create"}, {"unchanged"}, [])
    grid = stored_grid().grid
    assert len(grid.lines + grid.stations + grid.couplings + grid.ties + grid.transformers) == len(
        actions(first)
    )


def test_next_years_model_shows_its_changes_and_keeps_what_people_added(send):
    send(raw(branches=[branch(1, 2, length=0), branch(2, 3)]))
    line = Line.objects.get(name="ALDER-BIRCH 1")
    document = line.to_file() | {"name": "North line", "asset_id": "L1", "length_is_estimated": False}
    document["sections"][0] |= {"length": 41.5, "x0": 55}
    services.update_line(line, document | {"towers": [marker(1, 20, ("ALDER", "BIRCH"))]})
    recorder_input = services.add_input(services.add_recorder("ALDER", "21A"), line.terminals.first())

    buses = ["1,'ALDER CREEK',100,1", *BUSES[1:]]
    later = raw(buses, branches=[branch(1, 2, x=0.17, length=0), branch(1, 3)])
    preview = send(later, seq(branches=["1,2,'1',0.1,0.5,0.007"]), preview=True)
    assert preview["lines"][0]["changes"] == [{"field": "sections 1 x1", "before": 16, "after": 17}]
    assert [step["name"] for step in preview["missing"]] == ["BIRCH-CEDAR 1"]
    assert "ALDER CREEK is taken to be this station" in preview["stations"][0]["doubts"][0]

    send(later, seq(branches=["1,2,'1',0.1,0.5,0.007"]), remove_missing=True)
    model = Line.objects.get(pk=line.pk).to_locator()
    assert (model.name, model.asset_id, model.total_length, model.towers[0].distance) == (
        "North line",
        "L1",
        41.5,
        20,
    )
    assert (model.sections[0].x1, model.sections[0].x0) == (17, 55)
    assert list(line.terminals.first().inputs.all()) == [recorder_input]
    assert [each.stations for each in stored_grid().grid.lines] == [("ALDER", "BIRCH"), ("ALDER", "CEDAR")]


def test_a_typed_line_takes_the_models_totals_and_keeps_its_direction_and_sections(send):
    sections = [section("Birch", "Joint", 5), section("Joint", "Alder", 15)]
    line = services.create_line(line_file(["Birch", "Alder"], sections, voltage_kv=100))
    answer = send(raw(), seq(mutuals=[MUTUAL]))
    assert [step["action"] for step in answer["lines"]] == ["update", "create"]
    model = Line.objects.get(pk=line.pk).to_locator()
    assert [(each.end, each.length, each.x0) for each in model.sections] == [
        ("Joint", 10, 12.5),
        ("Alder", 30, 37.5),
    ]
    assert Coupling.objects.get().constants == {"r0m": -1, "x0m": -10, "spans": [[0, 20], [0, 10]]}
    assert sorted(Station.objects.values_list("name", flat=True)) == ["Alder", "Birch", "CEDAR"]
    assert set(actions(send(raw(), seq(mutuals=[MUTUAL])))) == {"unchanged"}


def test_a_model_without_its_seq_leaves_the_stored_zero_sequence(send):
    send(raw(), seq(mutuals=[MUTUAL]))
    send(raw(branches=[branch(1, 2, x=0.17), branch(2, 3)]), None)
    grid = stored_grid().grid
    assert (grid.lines[0].sections[0].x1, grid.lines[0].sections[0].x0, len(grid.couplings)) == (17, 50, 1)


def test_another_utilitys_bus_numbers_are_not_taken_for_ours(send):
    send(raw())
    answer = send(raw(["1,'ELM',100,1", "2,'FIR',100,1", "3,'GUM',100,1"]))
    assert (set(actions(answer)), answer["missing"]) == ({"create"}, [])


def test_a_bad_model_names_its_line_and_stores_nothing(send):
    answer = send(raw(branches=[branch(1, 2), branch(2, 9)]))
    assert answer["detail"] == "a.raw, line 12: there is no bus 9"
    assert not Station.objects.exists()
