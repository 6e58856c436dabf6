"""On exact phasors, each method is exact where its theory says so, and blind to what should not matter."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from locator.line import Point
from locator.methods import fault_path, run_methods
from locator.signals.alignment import alignment_angle_deg
from locator.signals.fault_data import rename_phases
from locator.studies.short_circuit import FAULT_TYPES
from tests.library.methods import systems
from tests.library.methods.classic import turned
from tests.library.methods.systems import BARE, R, S, answers, fault, make_line, section, terminal

places = st.floats(1, 99)
kinds = st.sampled_from(FAULT_TYPES)
grounded = st.sampled_from(["AG", "BG", "CG", "ABG", "BCG", "CAG"])
resistances = st.floats(0, 30)
angles = st.floats(-20, 20)
lines = st.sampled_from([systems.plain_line(), systems.mixed_line(), systems.plain_line(**BARE)])


def exactly(distance):
    return pytest.approx(distance, abs=1e-3)


def distances(data):
    return {key: found.distance for key, found in answers(data).items()}


def two_ended(kind):
    keys = [("schweitzer", "positive")]
    if kind != "ABC":
        keys += [("schweitzer", "negative"), ("negative_sequence",)]
    return keys + [("schweitzer", "zero")] * kind.endswith("G")


@given(lines, places, kinds, resistances, angles)
def test_two_ended_methods_are_exact_at_any_load_and_resistance(line, place, kind, resistance, angle):
    found = distances(fault(line, place, kind, resistance, angle))
    for key in [*two_ended(kind), ("long_line",)]:
        assert found[key] == exactly(place), key


@given(st.floats(5, 595), kinds, resistances, angles)
def test_the_long_line_method_is_exact_over_600_km(place, kind, resistance, angle):
    data = fault(systems.plain_line(600), place, kind, resistance, angle)
    assert distances(data)["long_line",] == exactly(place)


@given(places, kinds, resistances, angles)
def test_a_phase_matrix_makes_an_untransposed_line_exact(place, kind, resistance, angle):
    found = distances(fault(systems.flat_tower_line(), place, kind, resistance, angle))
    for key in two_ended(kind):
        assert found[key] == exactly(place), key


@given(places, kinds, angles)
def test_one_ended_methods_are_exact_for_a_solid_fault(place, kind, angle):
    for line in (systems.plain_line(), systems.flat_tower_line()):
        found = distances(fault(line, place, kind, 0, angle))
        for method in ("reactance", "takagi", "eriksson"):
            assert [found[method, "S"], found[method, "R"]] == [exactly(place)] * 2, method


@given(places, kinds, resistances, angles)
def test_takagi_is_exact_when_the_positive_sequence_impedances_share_an_angle(place, kind, resistance, angle):
    z = 0.06 + 0.48j
    ends = [terminal("S", 30 * z, 9 + 5j), terminal("R", 70 * z, 1 + 50j)]
    data = fault(make_line(ends, [section("S", "R", 100, **BARE)]), place, kind, resistance, angle)
    assert distances(data)["takagi", "S"] == exactly(place)


@given(places, grounded, st.floats(0, 15), st.floats(-10, 10))
def test_modified_takagi_is_exact_with_the_angle_correction(place, kind, resistance, angle):
    data = fault(systems.plain_line(), place, kind, resistance, angle, ground_resistance_ohm=2)
    assert distances(data)["modified_takagi", "S"] == exactly(place)


@given(places, kinds, st.floats(0, 15), st.floats(-10, 10))
def test_eriksson_is_exact_with_the_far_source(place, kind, resistance, angle):
    assert distances(fault(systems.plain_line(), place, kind, resistance, angle))["eriksson", "S"] == exactly(
        place
    )


@given(places, kinds, resistances, st.floats(5, 150))
def test_novosel_is_exact_on_a_line_that_feeds_load(place, kind, resistance, load_mw):
    line = make_line([S], [section("S", "R", 100)])
    data = fault(line, place, kind, resistance, loads_mva={"R": load_mw * (1 + 0.3j)})
    assert distances(data)["novosel", "S"] == exactly(place)


@given(places, st.sampled_from(["AG", "BG", "CG"]), resistances, st.floats(0, 300))
def test_the_tapped_load_method_is_exact_with_load_at_the_bus(place, kind, resistance, load_mw):
    line = make_line([S], [section("S", "Loads", 1e-6, **BARE), section("Loads", "R", 100, **BARE)])
    data = fault(line, place, kind, resistance, loads_mva={"Loads": load_mw * (1 + 0.4j)})
    assert distances(data)["radial_tapped_load", "S"] == exactly(place)


@given(
    st.sampled_from(["Tap", "R", "T"]),
    st.floats(0.02, 0.98),
    kinds,
    resistances,
    angles,
    st.floats(-180, 180),
)
def test_three_terminal_names_the_branch_on_any_clocks(end, share, kind, resistance, angle, clock):
    line = systems.tapped_line()
    (faulted,) = (each for each in line.sections if each.end == end)
    point = Point(faulted.key, line.span(faulted)[0] + share * faulted.length)
    data = fault(line, point, kind, resistance, angle)
    data.ends["T"] = replace(turned(data.ends["T"], clock), alignment_deg=None)
    found = answers(data)["three_terminal",]
    assert (found.section, found.distance) == (point.section, exactly(point.distance))


@given(lines, places, kinds, resistances, angles, st.sampled_from([None, ["S"], ["R"]]))
def test_fault_resistance_is_exact_from_both_ends_or_one_with_the_sources(
    line, place, kind, resistance, angle, terminals
):
    data = fault(line, place, kind, resistance, angle, terminals=terminals)
    path = fault_path(data, systems.on_main_path(line, place))
    assert path.complete
    assert path.resistance_ohm == pytest.approx(resistance, abs=1e-6)


@given(places, kinds, resistances, angles)
def test_swapping_the_ends_gives_one_less_m(place, kind, resistance, angle):
    forward = [section("S", "J", 30), section("J", "R", 70, x0=70)]
    backward = [each | {"from": each["to"], "to": each["from"]} for each in reversed(forward)]
    data = fault(make_line([S, R], forward), place, kind, resistance, angle)
    swapped = replace(data, line=make_line([R, S], backward), ends=dict(reversed(data.ends.items())))
    mirrored = {
        key: None if miles is None else exactly(100 - miles) for key, miles in distances(swapped).items()
    }
    assert distances(data) == mirrored


@given(lines, places, kinds, resistances, angles)
def test_renaming_the_phases_changes_nothing(line, place, kind, resistance, angle):
    data = fault(line, place, kind, resistance, angle)
    arrays = ("voltages_v", "currents_a", "prefault_voltages_v", "prefault_currents_a")
    ends = {
        name: replace(end, **{array: np.roll(getattr(end, array), 1, axis=-1) for array in arrays})
        for name, end in data.ends.items()
    }
    renamed = replace(data, ends=ends, fault_type=rename_phases(kind, "BCA"))
    assert distances(renamed) == {
        key: km if km is None else exactly(km) for key, km in distances(data).items()
    }


def test_a_phase_matrix_follows_the_records_names_on_an_acb_line():
    line = systems.flat_tower_line()
    data = replace(fault(line.in_phase_order("ACB"), 70, "AB", 5, 12), line=line, phases="ACB")
    assert distances(data)["schweitzer", "negative"] == exactly(70)
    assert abs(distances(replace(data, phases="ABC"))["schweitzer", "negative"] - 70) > 0.1


@given(lines, places, kinds, resistances, angles, st.floats(-179, 179))
def test_shifting_one_clock_changes_nothing(line, place, kind, resistance, angle, shift):
    data = fault(line, place, kind, resistance, angle)
    late = turned(data.ends["R"], -shift)
    found = alignment_angle_deg(line, data.ends["S"], late)
    assert found == pytest.approx(shift, abs=1e-6)
    expected = {key: km if km is None else exactly(km) for key, km in distances(data).items()}
    assert distances(replace(data, ends=data.ends | {"R": turned(late, found)})) == expected
    adrift = distances(replace(data, ends=data.ends | {"R": replace(late, alignment_deg=None)}))
    needs_no_clock = [key for key in expected if key[0] not in ("schweitzer", "long_line")]
    assert [adrift[key] for key in needs_no_clock] == [expected[key] for key in needs_no_clock]


@given(
    st.sampled_from([systems.mixed_line(), systems.tapped_line(), systems.feeder()]),
    kinds,
    st.integers(0, 2**32),
    st.sampled_from([0.0, 1e-300, 1.0, 1e3, 1e300, np.nan, np.inf]),
)
def test_any_phasors_give_a_place_on_the_line_or_a_reason(line, kind, seed, size):
    random = np.random.default_rng(seed)
    data = fault(line, line.points_at(2.0)[0], kind)
    for name, end in data.ends.items():
        voltages, currents = size * np.exp(random.normal(size=(2, 1, 3)) + 7j * random.random((2, 1, 3)))
        data.ends[name] = replace(end, voltages_v=voltages, currents_a=currents)
    for found in run_methods(data):
        assert (found.distance is None) == bool(found.reason)
        assert not (found.reason or "").startswith("Failed")
        assert "nan" not in f"{found.reason} {found.note}".split()
        if found.distance is not None:
            low, high = line.span(line.section(found.section))
            assert low - 1e-9 <= found.distance <= high + 1e-9
