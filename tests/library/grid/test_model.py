import json

import pytest

from locator import Grid, InputError, read_grid
from tests.library.synthetic import line_of, section


def line(name, start, end, **changes):
    return line_of([section(start, end)], (start, end), name=name, **changes).to_dict()


@pytest.fixture
def document():
    return {
        "stations": [{"name": "A", "source": {"x1": 24.0, "x0": 31.0}, "latitude": 47.0, "longitude": 8.0}],
        "lines": [
            line("A-B", "A", "B", asset_id="L-7"),
            line("C-D", "C", "D", out_of_service=True, extras={"D": {"station": "D 230"}}),
            line("B-C", "B", "C"),
        ],
        "couplings": [
            {"lines": ["A-B", "C-D"], "r0m": -3.0, "x0m": -12.0, "spans": [[10.0, 40.0], [70.0, 100.0]]},
            {"lines": ["A-B", "B-C"], "r0m": 14.2, "x0m": 48.9},
        ],
        "ties": [{"name": "Coupler", "stations": ["A", "A 2"]}],
        "transformers": [{"name": "T1", "stations": ["B", "B 66"], "voltages_kv": [230.0, 66.0], "x1": 50.0}],
    }


def test_a_grid_file_reads_back_as_it_was_written(document, tmp_path):
    (tmp_path / "grid.json").write_text(json.dumps(document))
    grid = read_grid(tmp_path / "grid.json")
    assert grid.to_dict() == document
    assert grid.line("C-D").stations == ("C", "D 230")
    assert grid.station("D 230").source is None


def test_ties_and_transformers_are_no_distance(document):
    grid = Grid.from_dict(document)
    assert grid.stations_near(["A"], 0) == ["A", "A 2"]
    assert grid.stations_near(["A"], 1) == ["A", "A 2", "B", "B 66"]
    assert grid.stations_near(["A"], 3, most=3) == ["A", "A 2", "B"]


@pytest.mark.parametrize(
    ("change", "place", "cause"),
    [
        (lambda d: d.update(buses=[]), "buses", "not a known key"),
        (lambda d: d["stations"][0].pop("longitude"), "stations[0]", "together"),
        (lambda d: d["stations"].append({"name": "A"}), "stations[1].name", "twice"),
        (lambda d: d["lines"][1]["sections"][0].update(x2=1), "lines[1].sections[0].x2", "not a known key"),
        (lambda d: d["lines"][2]["terminals"][1].update(name="Z"), "lines[2].terminals[1]", "Z"),
        (lambda d: d["lines"][0].update(out_of_service="no"), "lines[0].out_of_service", "true or false"),
        (lambda d: d["couplings"][1].update(lines=["A-B", "X"]), "couplings[1]", "no line 'X'"),
        (lambda d: d["couplings"][1].update(lines=["A-B", "A-B"]), "couplings[1].lines", "both"),
        (lambda d: d["couplings"][1].update(x0m=131), "couplings[1].x0m", "130 ohm"),
        (lambda d: d["couplings"][0].update(spans=[[40, 10], [0, 30]]), "couplings[0]", "must rise"),
        (lambda d: d["couplings"][0].update(spans=[[0, 30], [90, 120]]), "couplings[0]", "0 to 100 km"),
        (lambda d: d["ties"][0].update(stations=["A", "A"]), "ties[0].stations", "both"),
    ],
)
def test_a_bad_grid_is_refused_with_the_place_and_cause(document, change, place, cause):
    change(document)
    with pytest.raises(InputError) as raised:
        Grid.from_dict(document, file="grid.json")
    assert raised.value.file == "grid.json"
    assert raised.value.problems[0].place.startswith(place)
    assert cause in raised.value.problems[0].cause
