"""Real recorders' files. Their published places are themselves out by up to a percent of the line."""

import json
from dataclasses import replace

import pytest

import locator
from tests.library.waves.helpers import by_waves, holds


def case(shared, name, among="cases"):
    folder = shared / among / "field" / name
    document = json.loads((folder / "case.json").read_text())
    records = {
        end: [locator.read_record(folder / f) for f in files] for end, files in document["records"].items()
    }
    return locator.read_line(folder / "line.json"), records, document["truth"]


@pytest.mark.parametrize(
    "name",
    [
        "wave/2020-06-22",
        "wave/2023-11-17",
        "wave/2025-10-17",
        "wave_no_clock/2024-03-11",
        "wave_no_clock/2024-05-29",
    ],
)
def test_the_published_place_is_found(shared, name):
    line, records, truth = case(shared, name)
    result = locator.locate(line, records)
    assert result.location.distance == pytest.approx(truth["distance"], abs=0.012 * line.total_length)
    assert holds(result.location, truth["distance"])
    assert "no_phasors" not in {warning.code for warning in result.warnings}


@pytest.mark.parametrize("name", ["wave/2023-11-17", "wave/2025-10-17", "wave_no_clock/2024-03-11"])
@pytest.mark.parametrize("terminal", ["A", "B"])
def test_either_end_alone_finds_it_through_the_ringing(shared, name, terminal):
    line, records, truth = case(shared, name)
    result = by_waves({terminal: records[terminal]}, line)
    assert result.fault_type == truth["fault_type"]
    assert holds(result.location, truth["distance"])


@pytest.mark.parametrize("clock_error_ns", [0, 123_456_789])
def test_a_fault_beyond_the_line(shared, clock_error_ns):
    line, records, _ = case(shared, "external/2023-03-14-wave")
    records["B"] = [replace(records["B"][0], start_ns=records["B"][0].start_ns + clock_error_ns)]
    assert by_waves(records, line).status == "external"


def test_two_events_months_apart_measure_one_travel_time(shared):
    line, outside, _ = case(shared, "external/2023-03-14-wave")
    _, inside, _ = case(shared, "wave/2023-11-17")
    (first,), (second,) = (by_waves(records, line).wave["measurements"] for records in (outside, inside))
    assert first["travel_time_us"] == pytest.approx(second["travel_time_us"], rel=0.004)
