import json
from copy import deepcopy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from locator.errors import InputError
from locator.line import Line, Phasors, Point, along_section, carry, read_line
from locator.line.sequence import to_phase, to_sequence
from tests.library.methods import systems
from tests.library.methods.systems import section

TAPPED = systems.tapped_line().to_dict()
FLAT = [[1.0, 0.4, 0.3], [0.4, 1.0, 0.4], [0.3, 0.4, 1.0]]


def edited(path, value):
    document = inner = deepcopy(TAPPED)
    for step in path[:-1]:
        inner = inner[step]
    inner[path[-1]] = value
    return document


def problems(document):
    with pytest.raises(InputError) as refusal:
        Line.from_dict(document)
    return {problem.place: problem.cause for problem in refusal.value.problems}


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        (("sections", 0, "length"), 0, "greater than 0"),
        (("sections", 0, "length"), None, "must be a number"),
        (("sections", 0, "length"), True, "not true or false"),
        (("sections", 1, "x1"), -3, "greater than 0"),
        (("sections", 1, "r0"), -0.1, "at least 0"),
        (("sections", 1, "x0"), float("nan"), "finite"),
        (("sections", 0, "b1"), 136, "microsiemens"),
        (("sections", 0, "x0m"), 500, "can't exceed"),
        (("sections", 0, "travel_time_us"), 100, "faster than light"),
        (("sections", 0, "xl"), 1, "not a known key"),
        (("sections", 0, "x_matrix"), FLAT, "together"),
        (("sections", 0, "b_matrix"), [[1e-4, 1e-5, 0], [0, 1e-4, 0], [0, 0, 1e-4]], "symmetric"),
        (("sections", 2, "to"), "R", "reached already"),
        (("sections", 2, "to"), "S", "reached already"),
        (("sections", 2, "from"), "Elsewhere", "no chain of sections"),
        (("terminals", 2, "name"), "Q", "no section touches"),
        (("terminals", 2, "name"), "R", "used twice"),
        (("terminals", 0, "name"), " ", "must not be empty"),
        (("terminals", 0, "source"), {}, "leave the source out"),
        (("terminals", 0, "source", "r1"), -1, "at least 0"),
        (("length_unit",), "ft", "'km' or 'mi'"),
        (("frequency_hz",), 0, "at least 10"),
        (("sections",), [], "at least 1"),
        (("name",), "a\nb", "control characters"),
    ],
)
def test_impossible_values_are_refused_by_field(path, value, cause):
    place = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)[1:]
    assert cause in problems(edited(path, value))[place]


def test_a_matrix_per_kilometre_is_refused():
    per_km = section("S", "Tap", 40, r_matrix=(0.1 * np.array(FLAT)).tolist(), x_matrix=FLAT)
    assert "whole section" in problems(edited(("sections", 0), per_km))["sections[0].x_matrix"]


def test_a_tower_off_its_section_is_refused():
    towers = [{"name": "1", "section": ["Tap", "R"], "distance": 10}]
    assert "runs from 40 to 100" in problems(edited(("towers",), towers))["towers[0].distance"]


def test_every_problem_is_named_at_once():
    document = edited(("sections", 0, "length"), -1) | {"voltage_kv": "high", "colour": "red"}
    assert problems(document).keys() == {"sections[0].length", "voltage_kv", "colour"}


JUNK = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["r1", "x1", "name"]), inner),
    max_leaves=6,
)
PATHS = [(key,) for key in [*TAPPED, "towers"]]
PATHS += [("sections", 1, key) for key in [*TAPPED["sections"][1], "x_matrix", "b_matrix", "x0m"]]
PATHS += [("terminals", 1, key) for key in ("name", "shunt", "series", "source", "note", "setup")]


@given(st.sampled_from(PATHS), JUNK)
def test_junk_is_refused_or_survives_a_round_trip(path, value):
    try:
        line = Line.from_dict(edited(path, value))
    except InputError as error:
        assert all(problem.place and problem.cause for problem in error.problems)
    else:
        assert (
            Line.from_dict(json.loads(json.dumps(line.to_dict(), allow_nan=False))).to_dict()
            == line.to_dict()
        )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_line_file_as_windows_saves_it(tmp_path, encoding):
    path = tmp_path / "line.json"
    path.write_text(json.dumps(TAPPED | {"name": "Süd"}, ensure_ascii=False), encoding)
    assert read_line(path).name == "Süd"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'{"name":\n,}', "line 2, column 1"),
        (b"[]", "must be an object"),
        (b'{"name": "S\xfcd"}', "frequency_hz: is required"),
        (b'{"name": "a", "name": "b"}', "name.* twice"),
    ],
)
def test_a_bad_line_file_is_named(tmp_path, content, message):
    path = tmp_path / "line.json"
    path.write_bytes(content)
    with pytest.raises(InputError, match=f"line.json.*{message}"):
        read_line(path)


def test_distances_on_a_tree():
    line = systems.tapped_line()
    on_r, on_t = Point(("Tap", "R"), 55), Point(("Tap", "T"), 50)
    assert (line.total_length, line.path_length("R", "T"), line.leaves) == (125, 85, ("R", "T"))
    assert [line.distance_from(name, on_t) for name in "SRT"] == [50, 70, 15]
    assert line.separation(on_r, on_t) == 25
    assert line.point_on_path("R", "T", 70) == on_t
    assert line.points_at(50) == [on_r._replace(distance=50), on_t]
    assert line.taps_between("S", "R") == ["Tap"]


@given(st.floats(1, 900), st.floats(0, 1), st.sampled_from([0, 1, 2]))
def test_each_sequence_obeys_the_telegraphers_equations(length, fraction, sequence):
    (long,) = systems.plain_line(length).sections
    z, y = (long.z1, long.y1) if sequence else (long.z0, long.y0)
    angle, surge = np.sqrt(z * y) * fraction, np.sqrt(z / y)
    only = np.eye(3)[sequence]
    there = along_section(long, Phasors(to_phase(1e5 * only), to_phase(300j * only)), fraction)
    assert to_sequence(there.voltage) == pytest.approx(
        only * (1e5 * np.cosh(angle) - 300j * surge * np.sinh(angle)), abs=1e-5
    )
    assert to_sequence(there.current) == pytest.approx(
        only * (300j * np.cosh(angle) - 1e5 / surge * np.sinh(angle)), abs=1e-7
    )


def test_the_shunt_lump_comes_before_the_series_lump():
    lumps = {"shunt": {"b1": -0.001, "b0": -0.001}, "series": {"x1": -10, "x0": -10}}
    line = systems.make_line([{"name": "S", **lumps}], [section("S", "R", 10)])
    at = carry(line, {"S": Phasors(np.full(3, 1e5 + 0j), np.full(3, 500 + 0j))}, "S", Point(("S", "R"), 0))
    assert at.current == pytest.approx(500 + 100j)
    assert at.voltage == pytest.approx(1e5 + 10j * (500 + 100j))


def test_the_flat_tower_has_the_sequence_couplings_that_schweitzer_prints():
    matrix = systems.flat_tower_line().sections[0].z_matrix
    drops = to_sequence(to_phase([0, 1, 0]) @ matrix)
    assert np.abs(drops / drops[1]) == pytest.approx([0.035, 1, 0.07], abs=0.001)
