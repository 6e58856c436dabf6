import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from locator.errors import InputError
from locator.line import read_line
from locator.studies import (
    Conditions,
    PlainRelay,
    StudyPoint,
    check_points,
    convert_reading,
    draw_nomograph,
    read_points,
)
from locator.studies.outside_sheet import points_table
from locator.tables import write_csv, write_xlsx
from tests.library.methods import systems
from tests.library.methods.systems import BARE, R, S, make_line, ohms, polar, section, terminal

Z1, Z0, Z0_UNDERBUILT = 7.5 + 22.757j, 21.327 + 134.16j, 15.488 + 88.75j


def underbuilt_line():
    """Zimmerman and Costello's 69 kV line of 50 miles, radial, with the underbuild on its first half only."""
    halves = [
        {"from": "Sub", "to": "J", "length": 25, **ohms(Z1 / 2, Z0_UNDERBUILT / 2)},
        {"from": "J", "to": "End", "length": 25, **ohms(Z1 / 2, Z0 / 2)},
    ]
    towers = [
        {"name": f"T{n}", "section": ["Sub", "J"] if n <= 100 else ["J", "End"], "distance": n / 4}
        for n in range(1, 200)
    ]
    return make_line([terminal("Sub", 5j)], halves, length_unit="mi", voltage_kv=69, towers=towers)


def set_without_underbuild():
    return PlainRelay(**ohms(Z1, Z0), length=50, unit="mi")


def by_hand(miles):
    """With one source and no load, the relay compares the reactance of 2 Z1 + Z0 with its own."""
    z0 = (min(miles, 25) * Z0_UNDERBUILT + max(miles - 25, 0) * Z0) / 50
    return 50 * (2 * Z1 * miles / 50 + z0).imag / (2 * Z1 + Z0).imag


def readings(nomograph, kind):
    return {row.from_relay: row.readings[kind] for row in nomograph.rows}


def test_underbuild_makes_ground_faults_read_short_and_leaves_phase_faults():
    nomograph = draw_nomograph(underbuilt_line(), "Sub", set_without_underbuild())
    assert readings(nomograph, "AG") == pytest.approx(
        {mi: by_hand(mi) for mi in readings(nomograph, "AG")}, abs=1e-3
    )
    assert readings(nomograph, "BC") == pytest.approx({mi: mi for mi in [*range(0, 51, 2), 25]}, abs=1e-3)
    assert [row.tower for row in nomograph.rows if row.from_relay == 10] == ["T40"]
    assert nomograph.notes == ()


def test_a_row_for_every_tower():
    header, rows = draw_nomograph(
        underbuilt_line(), "Sub", set_without_underbuild(), every_tower=True
    ).table()
    by_tower = {row[header.index("tower")]: row[header.index("reading_AG_mi")] for row in rows}
    assert len(by_tower) == 199
    assert by_tower["T150"] == pytest.approx(by_hand(37.5), abs=1e-3)


def test_distances_run_from_the_relay_at_the_far_end():
    nomograph = draw_nomograph(systems.plain_line(**BARE), "R", steps=4)
    assert [(row.from_relay, row.point.distance) for row in nomograph.rows[:2]] == [(0, 100), (20, 80)]
    assert readings(nomograph, "AG")[20] == pytest.approx(20)


@pytest.mark.parametrize(("method", "expected"), [("reactance", 0.362), ("takagi", 0.5)])
def test_load_and_fault_resistance_as_in_schweitzers_second_case(method, expected):
    source = polar(2, 80)
    line = make_line(
        [terminal(name, source, 3 * source) for name in "SR"],
        [{"from": "S", "to": "R", "length": 1, **ohms(polar(8, 80), polar(24, 80))}],
    )
    relay = PlainRelay.set_for(line, "S").model_copy(update={"method": method})
    nomograph = draw_nomograph(
        line, "S", relay, Conditions(fault_resistance_ohm=8, load_angle_deg=15), steps=2
    )
    assert readings(nomograph, "AG")[0.5] == pytest.approx(expected, abs=0.001)


def test_infeed_reads_long_past_a_tap_unless_the_far_ends_are_open():
    line = make_line(
        [terminal("S", 12j), terminal("R", 50j), terminal("T", 19.2j)],
        [section(*each, r1=0, **BARE) for each in (("S", "Tap", 40), ("Tap", "R", 60), ("Tap", "T", 25))],
    )

    def at_60_km(conditions):
        rows = draw_nomograph(line, "S", conditions=conditions).rows
        return next(row.readings["BC"] for row in rows if row.point == (("Tap", "R"), 60))

    # S and T are both 31.2 ohm from the tap, so the current doubles there.
    assert at_60_km(Conditions()) == pytest.approx(40 + 2 * 20)
    assert at_60_km(Conditions(far_ends_open=True)) == pytest.approx(60)


def test_an_untransposed_line_reads_as_schweitzers_appendix_says():
    nomograph = draw_nomograph(
        systems.flat_tower_line(), "S", conditions=Conditions(far_ends_open=True), fault_types=["AB", "CA"]
    )
    assert nomograph.rows[-1].readings == pytest.approx({"AB": 96.6, "CA": 106.9}, abs=0.3)


def test_a_double_circuit_is_solved_right_up_to_its_buses():
    nomograph = draw_nomograph(systems.plain_line(r0m=28, x0m=80), "S")
    assert readings(nomograph, "AG")[0] == pytest.approx(0, abs=0.01)
    assert readings(nomograph, "AG")[90] > 95
    json.dumps(nomograph.to_dict(), allow_nan=False)


def test_missing_sources_are_assumed_and_named(classic):
    nomograph = draw_nomograph(read_line(classic / "center-jamestown-1985" / "line.json"), "Center")
    assert "behind Center and Jamestown" in nomograph.notes[0]


@given(st.floats(0.5, 49.5))
def test_a_reading_converts_back_to_its_place(miles):
    (place,) = convert_reading(
        underbuilt_line(), "Sub", by_hand(miles), "BG", set_without_underbuild()
    ).places
    assert place.from_relay == pytest.approx(miles, abs=1e-3)
    assert place.low < miles < place.high


@pytest.mark.parametrize(("relay", "reading"), [("Center", 123.75), ("Jamestown", 11.76)])
def test_the_stretch_holds_the_true_place_for_both_relays_of_1985(classic, relay, reading):
    line = read_line(classic / "center-jamestown-1985" / "line.json")
    (place,) = convert_reading(line, relay, reading, "BG").places
    assert place.low < 110.6 < place.high
    assert any("nearest" in note for note in place.notes) == (reading > line.total_length)


@pytest.mark.parametrize("reading", [-30, 200])
def test_a_reading_far_off_the_line_gives_no_place(reading):
    conversion = convert_reading(systems.plain_line(**BARE), "S", reading, "AG")
    assert conversion.places == ()
    assert (conversion.least, conversion.most) == pytest.approx((0, 100), abs=1e-3)


def test_a_reading_on_a_feeder_gives_a_place_on_each_branch():
    line = systems.feeder()
    relay = PlainRelay.set_for(line, "Sub")
    places = {
        place.point.section[1]: place.from_relay
        for place in convert_reading(line, "Sub", 7, "BC", relay).places
    }
    assert places == pytest.approx({"End": 7, "Mill": 6 + 0.4 / 0.5, "Farm": 3 + 1.6 / 0.5}, abs=1e-3)
    assert len(convert_reading(line, "Sub", 1, "BC", relay).places) == 1


def test_a_series_capacitor_gives_a_place_for_each_of_its_states():
    line = make_line([S | {"series": {"x1": -12, "x0": -12}}, R], [section("S", "R", 100, r1=0, **BARE)])
    in_service, bypassed = convert_reading(line, "S", 30, "ABC").places
    assert (in_service.from_relay, bypassed.from_relay) == pytest.approx((30 + 12 / 0.48, 30), abs=0.3)
    assert "bypassed" in bypassed.notes[0]


def test_an_outside_study_goes_before_the_line_model():
    points = [StudyPoint(distance=km, fault_type="AG", reading=0.7 * km) for km in (0, 50, 100)]
    line = systems.plain_line(**BARE)
    (place,) = convert_reading(line, "S", 35, "CG", outside=points).places
    assert place.from_relay == pytest.approx(50)
    assert place.near < 35
    assert convert_reading(line, "S", 35, "AB", outside=points).places[0].from_relay == pytest.approx(35)


def test_outside_phasors_give_the_reading_that_the_manual_prints(classic):
    """Chapter 4's profile at bus S, with the load current of rows 4 and 5 on the same angle reference."""
    point = StudyPoint(
        distance=50,
        fault_type="AG",
        voltages_kv=((62.28, -7.31), (73.89, -120.76), (68.38, 124.01)),
        currents_a=((4689.29, -22.19), (1510.32, -114.71), (1511.11, 125.08)),
        load_a=(1513, 5.2),
    )
    line = read_line(classic / "simulated-1989" / "line.json")
    (placed,) = draw_nomograph(line, "S", outside=[point]).outside
    assert placed.reading == pytest.approx(49.115, abs=0.5)
    for write in (write_csv, write_xlsx):
        assert read_points(write(points_table([point])), line, "S") == [point]


def test_a_sheet_as_a_european_spreadsheet_saves_it():
    sheet = "Study of 3 May\r\nDistance (km);Fault type;Reading;Note\r\n12,5;SLG;10,25;x\r\n\r\n40;c-a;41\r\n"
    points = read_points(sheet.encode("utf-16"), systems.plain_line(), "S")
    assert [(p.distance, p.fault_type, p.reading) for p in points] == [(12.5, "AG", 10.25), (40, "CA", 41)]


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ("a,b\n1,2", "no row names the columns"),
        ("distance,fault_type,reading", "has 0 points"),
        ("distance,fault_type,shown\n1,AG,2", "neither a column named reading"),
        ("distance,reading\n1,2", "no column named fault_type"),
        ("distance_mi,fault_type,reading\n1,AG,2", "give the distance in km"),
        ("distance,fault_type,reading\n1,AG,2\nx,AG,2", 'row 3, distance: "x" is not a number'),
        ("distance,fault_type,reading\n1,AA,2", "row 2, fault_type"),
        ("distance,fault_type,reading\n1,AG", "give either the reading"),
        ("distance,fault_type,reading\n500,AG,2", "past the end of the line"),
        ("distance,fault_type,reading\n50,AG,2", "lies on 2 branches"),
        ("distance,fault_type,reading,towards\n50,AG,2,Q", "'Q'"),
        ("distance,fault_type,va_kv,va_deg\n5,AG,2,0", "vb_kv: is empty"),
    ],
)
def test_a_bad_sheet_is_refused_by_row(sheet, message):
    with pytest.raises(InputError, match=message) as refusal:
        read_points(sheet.encode(), systems.tapped_line(), "S", "study.csv")
    assert refusal.value.file == "study.csv"


def test_bad_points_are_refused_by_field():
    with pytest.raises(InputError, match=r"points\[1\].distance: must be at least 0"):
        check_points(
            systems.plain_line(), "S", [{"distance": km, "fault_type": "AG", "reading": 1} for km in (1, -1)]
        )


def test_a_point_that_an_edit_has_left_off_the_line_is_named_and_left_out():
    nomograph = draw_nomograph(
        systems.plain_line(50), "S", outside=[StudyPoint(distance=70, fault_type="AG", reading=1)]
    )
    assert nomograph.outside == ()
    assert "point 1 is left out" in nomograph.notes[0]
    assert np.isfinite(list(readings(nomograph, "AG").values())).all()
