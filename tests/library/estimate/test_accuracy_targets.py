"""No accuracy target that has been met may be lost."""

import json

import pytest

from benchmarks.accuracy import figures, misses, score
from benchmarks.cases import families

FIELD = ["classic", "impedance", "hard", "external", "wave", "wave_no_clock"]
SIMULATED = [
    *(
        "two_end",
        "long_line",
        "double_circuit",
        "three_terminal",
        "sections",
        "series_capacitor",
        "short_fault",
    ),
    *(
        "evolving",
        "ct_saturation",
        "miswired",
        "bad_data",
        "one_end",
        "double_circuit_one_end",
        "not_on_line",
    ),
    *("wave_two_end", "wave_one_end"),
]
ROUGH = ["arcing", "inverter", "tapped", "reclose", "relay_test_on_line"]


@pytest.fixture(scope="module")
def cases(shared):
    return families(shared / "cases") | families(shared / "rough")


@pytest.mark.parametrize("family", FIELD + SIMULATED + ROUGH)
def test_a_family_meets_its_targets(family, cases, shared):
    targets = json.loads((shared / "targets.json").read_text())[family]
    assert misses(figures([score(case) for case in cases[family]]), targets) == []


def test_a_case_whose_published_place_is_in_doubt_still_gets_its_type_and_a_place_on_the_line(cases):
    for case in cases["doubtful"]:
        result = case.locate()
        assert (result.status, result.fault_type) == ("located", case.truth["fault_type"])
        assert 0 <= result.location.low < result.location.high <= case.line().total_length


def test_a_series_compensated_line_that_lists_no_capacitor_is_pointed_out(cases):
    for case in cases["hard"]:
        assert "unlisted_capacitor" in {warning.code for warning in case.locate().warnings}
