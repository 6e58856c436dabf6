"""`locate_in_grid` on faults that another solver simulated."""

import json
from copy import deepcopy

import numpy as np
import pytest

from locator import Grid, InputError, locate, locate_in_grid
from tests.library.synthetic import (
    RECORDERS,
    altered,
    codes,
    line_of,
    records_of,
    reordered,
    scaled,
    section,
    states,
)
from tests.support.grids import made_up_grid

LINE = "Cherry-Elder"
NEIGHBOURS = [
    ("Beech-Cherry", "Cherry"),
    ("Cherry-Maple", "Maple"),
    ("Ash-Elder", "Elder"),
    ("Elder-Hazel", "Hazel"),
]


@pytest.fixture
def made():
    made = made_up_grid(np.random.default_rng(5))
    assert {*NEIGHBOURS, (LINE, "Cherry")} <= set(made.ends)
    return made


def seen(made, ends=NEIGHBOURS, place=LINE, *fault):
    return made.records(place, ends, np.random.default_rng(1), *(fault or (0.3, "BG", 6.0)))


def assert_on_the_line(result, made, line=LINE, fraction=0.3, within=0.03):
    assert (result.status, result.line) == ("located", line), result.warnings
    truth, place = fraction * made.length_km(line), result.location
    assert place.low <= truth <= place.high
    assert abs(place.distance - truth) < within * made.length_km(line)


def width(result):
    return result.location.high - result.location.low


@pytest.mark.parametrize("fault_type", ["AG", "BC", "CAG", "ABC"])
def test_neighbours_alone_give_the_line_the_place_and_the_type(made, fault_type):
    result = locate_in_grid(made.grid, seen(made, NEIGHBOURS, LINE, 0.3, fault_type, 6.0))
    assert_on_the_line(result, made)
    assert result.fault_type == fault_type
    assert not codes(result)


def test_the_answer_says_what_each_end_saw_and_which_record_is_missing(made):
    document = json.loads(json.dumps(locate_in_grid(made.grid, seen(made)).to_dict(), allow_nan=False))
    directions = {(end["line"], end["terminal"]): end["direction"] for end in document["ends"]}
    assert directions == dict(zip(NEIGHBOURS, ("reverse", "forward", "reverse", "forward"), strict=True))
    assert document["missing_record"]["line"] == LINE
    assert [end["verdict"] for end in document["protection"]] == ["restrained"] * 4
    assert document["fault_resistance_ohm"] == pytest.approx(7, abs=1.5)


def test_the_missing_record_does_narrow_the_interval(made):
    before = locate_in_grid(made.grid, seen(made))
    end = before.missing_record.line, before.missing_record.terminal
    after = locate_in_grid(made.grid, seen(made, [*NEIGHBOURS, end]))
    assert_on_the_line(after, made)
    assert width(after) < 0.8 * width(before)


def test_neighbours_narrow_one_end_of_a_resistive_fault(made):
    records = seen(made, [(LINE, "Cherry"), *NEIGHBOURS], LINE, 0.7, "AG", 40.0)
    result = locate_in_grid(made.grid, records)
    assert_on_the_line(result, made, fraction=0.7)
    assert width(result) < 0.7 * width(locate(made.grid.line(LINE), records[LINE]))
    assert result.methods


def test_a_bus_fault_names_its_station(made):
    result = locate_in_grid(made.grid, seen(made, [*NEIGHBOURS, (LINE, "Elder")], "Cherry", 0, "CG", 2.0))
    assert (result.status, result.station, result.line, result.location) == ("bus", "Cherry", None, None)


def twin_of(made):
    (corridor,) = (each for each in made.corridors if each.circuits == 2)
    around = [end for end in made.ends if end[1] in corridor.ends and end[0] not in corridor.names]
    return corridor, around


def test_twin_circuits_with_no_record_are_both_given(made):
    corridor, around = twin_of(made)
    result = locate_in_grid(made.grid, seen(made, around, corridor.names[0]))
    assert (result.status, result.line) == ("undetermined", None)
    assert sorted(each.line for each in result.candidates) == corridor.names
    assert [each.probability for each in result.candidates] == pytest.approx([0.5, 0.5], abs=0.02)
    assert all(
        each.location.low < 0.3 * corridor.length_km < each.location.high for each in result.candidates
    )
    assert result.missing_record.line in corridor.names
    assert sorted(each["line"] for each in result.to_dict()["alternatives"]) == corridor.names


def test_the_coupled_circuits_current_comes_from_its_own_record(made):
    corridor, _ = twin_of(made)
    ends = [(name, corridor.ends[0]) for name in corridor.names]
    result = locate_in_grid(made.grid, seen(made, ends, corridor.names[1], 0.7, "AG", 3.0))
    assert_on_the_line(result, made, corridor.names[1], 0.7)
    assert result.data.ends[corridor.ends[0]].parallel_residual_a is not None


def test_a_line_that_is_out_shows_and_widens_the_answer(made):
    ends = [*NEIGHBOURS[1:], ("Cherry-Maple", "Cherry"), ("Ash-Beech", "Beech")]
    sound = locate_in_grid(made.grid, seen(made, ends))
    made.out_of_service = {"Beech-Cherry"}
    result = locate_in_grid(made.grid, seen(made, ends))
    assert_on_the_line(result, made, within=0.06)
    assert any(w.code == "out_of_service" and "Beech-Cherry" in w.message for w in result.warnings)
    assert width(result) > width(sound)
    next(line for line in made.document["lines"] if line["name"] == "Beech-Cherry")["out_of_service"] = True
    assert not codes(locate_in_grid(made.grid, seen(made, ends)))


def test_a_source_far_from_its_listed_size_shows(made):
    ends = [*NEIGHBOURS, (LINE, "Cherry")]
    z1, z0, emf = made.sources["Cherry"]
    made.sources["Cherry"] = z1 / 4, z0 / 4, emf
    result = locate_in_grid(made.grid, seen(made, ends))
    assert_on_the_line(result, made)
    assert any(w.code == "source_differs" and "Cherry" in w.message for w in result.warnings)


def test_a_miswired_neighbour_is_left_out(made):
    records = seen(made)
    records["Elder-Hazel"]["Hazel"] = [scaled(records["Elder-Hazel"]["Hazel"][0], 1, 1, 1, -1, -1, -1)]
    result = locate_in_grid(made.grid, records)
    assert_on_the_line(result, made)
    assert [end.line for end in result.ends if not end.used] == ["Elder-Hazel"]
    assert codes(result) == {"record_left_out"}


def test_both_ends_outweigh_a_grid_that_is_all_wrong(made):
    records = seen(made, [*NEIGHBOURS, (LINE, "Cherry"), (LINE, "Elder")])
    for number, station in enumerate(made.document["stations"]):
        station["source"] = {
            key: value * (30 if number % 2 else 0.03) for key, value in station["source"].items()
        }
    assert_on_the_line(locate_in_grid(made.grid, records), made, within=0.015)


def test_a_grid_with_no_sources_still_tells_the_line(made):
    records = seen(made, [*NEIGHBOURS, (LINE, "Cherry")])
    result = locate_in_grid(Grid.from_dict(made.document | {"stations": []}), records)
    assert_on_the_line(result, made, within=0.05)
    assert "source_differs" not in codes(result)


def test_with_no_sources_neighbours_alone_name_no_line(made):
    result = locate_in_grid(Grid.from_dict(made.document | {"stations": []}), seen(made))
    assert (result.status, "no_sources" in codes(result)) == ("undetermined", True)


def test_a_wrong_ratio_on_the_faulted_line_is_mended_by_its_own_analysis(made):
    records = seen(made, [*NEIGHBOURS, (LINE, "Cherry"), (LINE, "Elder")])
    records[LINE]["Elder"] = [scaled(records[LINE]["Elder"][0], 1, 1, 1, 2, 2, 2)]
    result = locate_in_grid(made.grid, records)
    assert_on_the_line(result, made, within=0.015)
    assert codes(result) == {"wrong_ratio"}


def test_order_units_sections_and_rotation_do_not_matter(made):
    records = seen(made)
    usual = locate_in_grid(made.grid, records).location
    document = deepcopy(made.document)
    document["lines"].reverse()
    line = next(each for each in document["lines"] if each["name"] == LINE)
    whole = line["sections"][0] | {"length": line["sections"][0]["length"] / 1.609344}
    parts = [
        {key: value if isinstance(value, str) else value * share for key, value in whole.items()}
        for share in (0.6, 0.4)
    ]
    line |= {"length_unit": "mi", "sections": [parts[0] | {"to": "Joint"}, parts[1] | {"from": "Joint"}]}
    turned = {
        name: {end: [reordered(own[0], 0, 2, 1, 3, 5, 4)] for end, own in records[name].items()}
        for name in reversed(records)
    }
    result = locate_in_grid(Grid.from_dict(document), turned)
    assert result.fault_type == "CG"
    assert result.location.distance * 1.609344 == pytest.approx(
        usual.distance, abs=0.1 * (usual.high - usual.low)
    )


def test_a_lone_line_gives_its_own_answer():
    line = line_of()
    records = records_of(states(line, 37.0))
    result = locate_in_grid(Grid.from_dict({"lines": [line.to_dict()]}), {line.name: records})
    assert (result.line, result.location) == (line.name, locate(line, records).location)


def test_records_with_no_disturbance_and_none_at_all(made):
    before = made.solve(LINE)
    quiet = {
        line: {end: [RECORDERS["S"].record([(-np.inf, before[line, end][0])])]} for line, end in NEIGHBOURS
    }
    assert locate_in_grid(made.grid, quiet).status == "no_fault"
    assert locate_in_grid(made.grid, {LINE: {}}).status == "undetermined"


@pytest.mark.parametrize(
    ("line", "terminal", "words"), [("Nowhere", "Ash", "no line"), (LINE, "Ash", "no terminal")]
)
def test_an_unknown_line_or_terminal_is_refused(made, line, terminal, words):
    with pytest.raises(InputError, match=words):
        locate_in_grid(made.grid, {line: {terminal: []}})


class TestFeeders:
    """A 13.8 kV bus with two feeders. By hand, a ground fault draws 3 V / (2 Z1 + Z0 + 3 R)."""

    VOLTS, SOURCE = 13.8e3 / 3**0.5, (0.05 + 1.0j, 0.05 + 0.8j)
    PER_KM = 0.2 + 0.4j, 0.5 + 1.2j

    def grid(self):
        def feeder(name, km):
            z1, z0 = (km * each for each in self.PER_KM)
            ohms = {"r1": z1.real, "x1": z1.imag, "r0": z0.real, "x0": z0.imag, "b1": 0, "b0": 0}
            indicator = {"name": f"{name} 1", "section": ["Bus", "End"], "distance": 0.5}
            return line_of(
                [section("Bus", "End", km, **ohms)],
                ["Bus"],
                name=name,
                voltage_kv=13.8,
                indicators=[indicator],
            ).to_dict()

        source = {"r1": 0.05, "x1": 1.0, "r0": 0.05, "x0": 0.8}
        return Grid.from_dict(
            {
                "stations": [{"name": "Bus", "source": source}],
                "lines": [feeder("Long", 12), feeder("Short", 4)],
            }
        )

    def record(self, km, *, voltages):
        z1, z0 = (source + km * line for source, line in zip(self.SOURCE, self.PER_KM, strict=True))
        fault_a, turn = 3 * self.VOLTS / (2 * z1 + z0 + 3 * 0.5), np.exp(-2j * np.pi / 3 * np.arange(3))
        before = np.r_[self.VOLTS * turn, 40 * turn]
        drops = -fault_a * (self.SOURCE[0] * np.array([1, 0, 0]) + (self.SOURCE[1] - self.SOURCE[0]) / 3)
        record = RECORDERS["S"].fault((before, before + np.r_[drops, fault_a, 0, 0]))
        return record if voltages else altered(record, lambda samples: samples[3:], ("IA", "IB", "IC"))

    def test_the_current_alone_is_matched_with_the_study(self):
        result = locate_in_grid(self.grid(), {"Long": {"Bus": [self.record(7.0, voltages=False)]}})
        assert (result.status, result.line, result.fault_type) == ("located", "Long", "AG")
        assert result.location.low < 7.0 < result.location.high < 8.5
        assert (
            result.location.high - result.location.distance
            < result.location.distance - result.location.low + 1.5
        )

    def test_a_current_that_no_place_could_draw_gives_no_place(self):
        record = altered(self.record(0.1, voltages=False), lambda samples: 3 * samples, ("IA", "IB", "IC"))
        assert locate_in_grid(self.grid(), {"Long": {"Bus": [record]}}).status == "undetermined"

    def test_one_relay_serves_several_feeders(self):
        def located(km, **options):
            record = self.record(km, voltages=True)
            return locate_in_grid(
                self.grid(), {name: {"Bus": [record]} for name in ("Long", "Short")}, **options
            )

        far = located(7.0)
        assert (far.line, far.location.distance) == ("Long", pytest.approx(7.0, abs=0.2))
        assert {each.line for each in located(3.0).candidates} == {"Long", "Short"}
        told = located(3.0, overrides={"Short": {"indicators": {"Short 1": True}}})
        assert (told.line, told.location.distance) == ("Short", pytest.approx(3.0, abs=0.2))
