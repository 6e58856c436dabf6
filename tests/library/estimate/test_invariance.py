"""What must not matter: how a line is cut into sections, and the angle reference of typed phasors."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import locator
from locator.records import parse_phasors, record_from_phasors
from tests.library.synthetic import FAULT_TYPES, assert_found, codes, line_of, records_of, section, states

LINE = line_of()
NAMES = ("VA", "VB", "VC", "IA", "IB", "IC")


def limits(result):
    return [result.location.low, result.location.distance, result.location.high]


def cut_at(cuts, coupled):
    nodes = ["S", *(f"N{at}" for at in cuts), "R"]
    return line_of(
        [
            section(
                start,
                end,
                high - low,
                **({"r0m": 0.2 * (high - low), "x0m": 0.7 * (high - low)} if coupled else {}),
            )
            for (start, end), (low, high) in zip(pairwise(nodes), pairwise([0, *cuts, 100]), strict=True)
        ]
    )


@settings(derandomize=True, max_examples=12, deadline=None)
@given(
    st.sets(st.integers(1, 99), min_size=1, max_size=11),
    st.floats(3, 97),
    st.sampled_from(FAULT_TYPES),
    st.sampled_from(["SR", "S", "R"]),
    st.booleans(),
)
def test_the_interval_does_not_depend_on_how_the_line_is_cut(cuts, distance, fault_type, ends, coupled):
    records = {end: own for end, own in records_of(states(LINE, distance, fault_type)).items() if end in ends}

    whole, cut = (locator.locate(cut_at(at, coupled), records) for at in ([], sorted(cuts)))

    assert limits(cut) == pytest.approx(limits(whole), abs=0.15 + 0.03 * np.ptp(limits(whole)))


def typed(before, during, turn_deg=0.0, parallel_a=None):
    def phasor(value):
        value *= np.exp(1j * np.radians(turn_deg))
        return {"x": value.real, "y": value.imag}

    def state(values):
        return {
            name: phasor(value / (1e3 if name[0] == "V" else 1))
            for name, value in zip(NAMES, values, strict=True)
        }

    fault = state(during) | ({} if parallel_a is None else {"IP": phasor(parallel_a)})
    return [
        record_from_phasors(
            parse_phasors({"fault": fault, "prefault": None if before is None else state(before)})
        )
    ]


@settings(derandomize=True, max_examples=25, deadline=None)
@given(
    st.floats(5, 95), st.sampled_from(FAULT_TYPES), st.floats(-180, 180), st.floats(-180, 180), st.booleans()
)
def test_no_result_depends_on_the_angle_reference(distance, fault_type, near_deg, far_deg, with_prefault):
    def located(turns_deg):
        ends = states(LINE, distance, fault_type)
        return locator.locate(
            LINE,
            {
                name: typed(before if with_prefault else None, during, turn_deg)
                for (name, (before, during)), turn_deg in zip(ends.items(), turns_deg, strict=True)
            },
        )

    plain, turned = located((0, 0)), located((near_deg, far_deg))

    assert_found(turned, distance, within=1)
    assert (turned.fault_type, codes(turned)) == (fault_type, codes(plain))
    assert limits(turned) == pytest.approx(limits(plain), abs=0.005)


# Bartz and Schweitzer's printed rows, as y + x for VA to IC. The fault was found 110.6 miles from Center.
CENTER = [
    ([-137.8, 198.3, -51.8, -420, 441, -52], [-147.1, -41.4, 193.2, -211, -257, 497]),
    ([-122.3, 141.7, -39.1, -469, 812, -98], [-147.3, -35.5, 189.6, -568, 1366, 158]),
]
JAMESTOWN = [
    ([-15.2, -169.4, 183.3, -7, 416, -416], [201.2, -115.0, -88.3, -444, 250, 176]),
    ([-15.3, -18.5, 185.9, 173, 1204, -268], [200.5, -17.8, -82.6, -752, -1483, -102]),
]


@pytest.mark.parametrize("turn_deg", [0, 90, 180, 270])
def test_the_rows_of_center_jamestown_are_one_fault(classic, turn_deg):
    def phasors(rows):
        return [(np.array(x) + 1j * np.array(y)) * np.repeat([1e3, 1], 3) for y, x in rows]

    line = locator.read_line(classic / "center-jamestown-1985" / "line.json")
    result = locator.locate(
        line, {"Center": typed(*phasors(CENTER)), "Jamestown": typed(*phasors(JAMESTOWN), turn_deg)}
    )

    assert_found(result, 110.6, within=3)
    assert "different_faults" not in codes(result)


def test_a_typed_parallel_residual_takes_the_induced_voltage_out():
    """The other circuit adds m Z0m Ip / 3 to every phase's voltage at S."""
    before, during = states(LINE, 60, "AG", 0.0)["S"]
    parallel_a = 0.6 * during[3:].sum()
    induced = during + np.repeat([0.6 * (20 + 70j) * parallel_a / 3, 0], 3)

    result = locator.locate(cut_at([], coupled=True), {"S": typed(before, induced, 0, parallel_a)})

    assert_found(result, 60, within=1)
    assert locator.locate(LINE, {"S": typed(before, induced)}).location.distance > 68
