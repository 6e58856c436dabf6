"""Lines, towers and study points are read by the same rules. Lightning's are tested with its pages."""

import pytest

from locator.errors import InputError
from locator.line import Line
from locator.line.routes import read_route
from locator.line.sheets import read_lines
from locator.studies import read_points

SECTION = {"from": "S", "to": "R", "length": 10, "r1": 1, "x1": 4, "r0": 3, "x0": 12}
HEAD = {"name": "S-R", "frequency_hz": 60, "voltage_kv": 138, "length_unit": "km"}
LINE = Line.from_dict(HEAD | {"terminals": [{"name": "S"}, {"name": "R"}], "sections": [SECTION]})


def lines(data):
    found = read_lines(data)
    return [each.line.total_length for each in found.lines], found.notes


def towers(data):
    placed = read_route(data, LINE)
    return [tower.distance for tower in placed.line.towers], placed.notes


def points(data):
    notes = []
    return [point.distance for point in read_points(data, LINE, "S", notes=notes)], notes


SHEETS = {
    lines: (
        "Name,From,To,kV,Hz,R1,X1,R0,X0,Length",
        ",,,,,ohm,ohm,ohm,ohm,km",
        "L{0},S,R,138,60,1,4,3,12,{0}",
    ),
    towers: ("Tower,Distance", ",km", "T{0},{0}"),
    points: ("Fault type,Reading,Distance", ",,km", "AG,{0},{0}"),
}


@pytest.mark.parametrize("read", SHEETS)
def test_titles_units_repeats_and_totals_are_passed_over_and_unused_columns_named(read):
    header, units, row = SHEETS[read]
    page = [f"Owner,{header},Empty", f",{units}"]
    text = [
        "A title",
        *page,
        "Ann," + row.format(2),
        *page,
        "Bob," + row.format(7),
        "Total,9",
        "Printed by the GIS",
    ]
    values, notes = read("\n".join(text).encode())
    assert values == [2, 7]
    assert "These columns are not used: Owner." in notes
    assert any(note.endswith("row 8, 9.") for note in notes)


@pytest.mark.parametrize("read", SHEETS)
def test_a_row_that_a_decimal_comma_has_split_is_refused(read):
    header, units, row = SHEETS[read]
    with pytest.raises(InputError, match="row 3: it has more cells"):
        read("\n".join([header, units, row.format(2) + ",5"]).encode())


@pytest.mark.parametrize(
    ("headings", "cells", "position"),
    [
        ("Latitude (N),Longitude (W)", "47.1,101.2", (47.1, -101.2)),
        ("Latitude (N),Longitude (W)", "47.1,-101.2", (47.1, -101.2)),
        ("Lat °S,Long °E", "33.9,151.2", (-33.9, 151.2)),
        ("Latitude (decimal degrees),Longitude West", "47 06 00,101.2 W", (47.1, -101.2)),
        ("Latitude,Longitude (W)", "51.5,0.5E", (51.5, 0.5)),
    ],
)
def test_a_hemisphere_may_stand_in_the_heading(headings, cells, position):
    (tower,) = read_route(f"Tower,Distance (km),{headings}\n1,0,{cells}".encode(), LINE).line.towers
    assert (tower.latitude, tower.longitude) == pytest.approx(position)


def test_both_signs_under_a_hemisphere_are_refused():
    with pytest.raises(InputError, match=r"Lon \(W\): has values of both signs"):
        towers(b"Tower,km,Lat,Lon (W)\n1,0,51,0.01\n2,1,51,-0.01")


def test_a_column_that_lost_to_another_or_has_no_heading_is_named():
    _, notes = towers(b"Tower;Distance (km);Chainage (m);Lat NAD27\n1;0;0;47;steel")
    assert "These columns are not used: Chainage (m), Lat NAD27, column 5." in notes
