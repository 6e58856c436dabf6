"""Expected values are worked by hand from the files' numbers, or are published with them."""

import io
import math
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from locator import Grid, InputError, read_grid
from locator.grid.importing import read_model
from tests.library.grid.models import BUSES, branch, psse, raw, seq

approx = pytest.approx
GENERATOR_BUS = [*BUSES, "4,'UNIT',20,2"]
MACHINE = "4,'1',0,0,0,0,1,0,200,0,0.2"


def said(found, words):
    return next((list(remark.parts) for remark in found.remarks if words in remark.text), None)


def test_siemens_sample_case(shared):
    grid = read_grid(shared / "networks/jbarberia__psse34parser/sample.raw")
    line = grid.line("NUCPLNT-MID500 1")
    (section,) = line.sections
    assert (line.voltage_kv, section.length, section.z1, section.z0) == (500, 150, 6.5 + 115j, 17.75 + 302.5j)
    assert grid.couplings[0].lines == (line.name, "NUCPLNT-MID500 2")
    assert grid.couplings[0].z0m == 5.25 + 55j
    # HYDRO: the machine's 0.26201 pu on 725 MVA, behind a transformer of 0.01343 pu on 100 MVA.
    assert grid.station("HYDRO").source.x1 == approx(500**2 * (0.26201 / 725 + 0.01343 / 100))
    assert grid.station("HYDRO").source.x0 == approx(2500 * (0.00343 + 3 * 0.00724))
    assert [s.key for s in grid.line("HYDRO-SUB500 C1").sections] == [
        ("HYDRO", "DUPONT"),
        ("DUPONT", "SUB500"),
    ]
    assert {"WEST 500 kV", "WEST 230 kV"} <= grid.stations_by_name.keys()
    assert Grid.from_dict(grid.to_dict()).to_dict() == grid.to_dict()


def test_ieee_39_buses_with_no_lengths(shared):
    grid = read_grid(shared / "networks/changgang__steps/ieee39.raw")
    assert (len(grid.lines), len(grid.couplings)) == (34, 6)
    assert all(line.length_is_estimated for line in grid.lines)
    assert grid.station("BUS-2").source.x1 == approx(102.5**2 * (0.0181 / 100 + 0.002 / 1000))
    # The unit at bus 36 is a converter, whose record holds limits and no impedance.
    assert grid.station("BUS-23").source.z1 == 0


@pytest.mark.parametrize("version", [33, 34, 35])
def test_each_version_gives_the_same_grid(version):
    machine = "1,'1',0,0,0,0,1,0," + "0," * (version == 35) + "200,0.01,0.3,0,0,1,1"
    branches = [branch(1, 2, version=version), branch(2, 3, status=0, version=version)]
    grid = psse(raw(generators=[machine], branches=branches, version=version), seq()).grid
    first, second = grid.lines
    assert (first.name, first.asset_id, first.frequency_hz) == ("ALDER-BIRCH 1", "1-2-1", 50)
    assert first.to_dict()["sections"] == [
        {
            "from": "ALDER",
            "to": "BIRCH",
            "length": 40,
            "r1": 2,
            "x1": 16,
            "r0": 10,
            "x0": 50,
            "b1": 1.2e-4,
            "b0": 7e-5,
        }
    ]
    assert (first.out_of_service, second.out_of_service) == (False, True)
    assert grid.station("ALDER").source.z1 == 0.5 + 15j


@pytest.mark.parametrize(
    ("codes", "impedance", "taps"),
    [
        ("1,1", "0.002,0.05,100", ("1.05,0", "1,0")),
        ("2,2", "0.004,0.1,200", ("105,0", "20,0")),
        ("3,3", f"800000,{math.hypot(0.004, 0.1)},200", ("1,105", "1,20")),
    ],
)
def test_a_generator_behind_a_transformer_is_a_source_in_any_units(codes, impedance, taps):
    transformer = [f"1,4,0,'1',{codes}", impedance, *taps]
    found = psse(
        raw(GENERATOR_BUS, [MACHINE], None, transformer), seq(transformers=["1,4,0,'1',1,3,12,0,2,0,0.04"])
    )
    source = found.grid.station("ALDER").source
    assert source.z1 == approx(105**2 * ((0.002 + 0.05j) / 100 + 0.2j / 200))
    assert source.z0 == approx(105**2 * 0.04j / 100 + 3 * 2j)
    assert said(found, "hang on one transformer") == ["UNIT"]


@pytest.mark.parametrize(("code", "x0"), [(1, 4 + 5), (2, 4), (3, 0), (4, 0), (11, 4 + 5), (13, 0)])
def test_the_connection_decides_the_ground_path(code, x0):
    sequence = seq(["4,'1',0,0.2,0,0,0,0.2,0,0.1,1,0,0"], transformers=[f"1,4,0,'1',1,1,{code},0,0,0,0.04"])
    grid = psse(raw(GENERATOR_BUS, [MACHINE], None, ["1,4,0,'1'", "0,0.05", "1", "1"]), sequence).grid
    assert grid.station("ALDER").source.x0 == approx(x0)


@pytest.mark.parametrize("zero", ["2,0,0,0,0.02,0,0,0,0.08,0,0,0,0.18", "12,0,0,0,0.1,0,0,0,0.26,0,0,0,0.2"])
def test_a_delta_tertiary_grounds_the_star_point(zero):
    buses = [*BUSES, "4,'ALDER',50,1", "5,'TERTIARY',10,1", "6,'DOGWOOD',50,1"]
    transformer = ["1,4,5,'1'", "0,0.1,100,0,0.26,100,0,0.2,100", "1", "1", "1"]
    branches = [branch(1, 2), branch(2, 3), branch(4, 6)]
    grid = psse(raw(buses, [], branches, transformer), seq(transformers=[f"1,4,5,'1',1,1,{zero}"])).grid
    assert [each.x1 for each in grid.transformers] == approx([0.02 * 100, 0.08 * 25])
    star = grid.station(grid.transformers[0].stations[1])
    assert (star.source.z1, star.source.z0) == (0, approx(18j))
    assert grid.station("ALDER 50 kV").substation == "ALDER"


@pytest.mark.parametrize(
    ("mutual", "x0m", "spans"),
    [
        ("1,2,'1',2,3,'1',0.01,0.1,0.5,1,0,0.25", 10, ((20, 40), (0, 10))),
        ("2,1,'1',2,3,'1',0.01,0.1,0,0.5,0,0.25", -10, ((20, 40), (0, 10))),
        ("2,1,'1',3,2,'1',0.01,0.1", 10, None),
    ],
)
def test_a_mutual_is_measured_from_the_buses_that_it_names_first(mutual, x0m, spans):
    (coupling,) = psse(raw(), seq(mutuals=[mutual])).grid.couplings
    assert (coupling.x0m, coupling.spans) == (x0m, spans)


def test_a_multi_section_line_is_one_line_with_its_mutual_in_place():
    branches = [branch(1, 2), branch(3, 2, length=10), branch(1, 3, 2)]
    zero = ["1,2,'1',0.1,0.5", "2,3,'1',0.1,0.5", "1,3,'2',0.1,0.5"]
    sequence = seq(branches=zero, mutuals=["3,2,'1',3,1,'2',0,0.1,0,0.5,0,0.125"])
    grid = psse(raw(branches=branches, groups=["1,3,'&1',1,2"]), sequence).grid
    assert [line.terminal_names for line in grid.lines] == [("ALDER", "CEDAR")] * 2
    assert (grid.couplings[0].x0m, grid.couplings[0].spans) == (10, ((45, 50), (35, 40)))


def test_a_missing_length_comes_from_the_speed_of_light():
    # 100 km of 0.4 ohm and 2.85 microsiemens a km, which is an ordinary line at 50 Hz.
    found = psse(raw(branches=[branch(1, 2, x=0.4, b=0.0285, length=0), branch(2, 3)]), seq())
    assert found.grid.lines[0].total_length == approx(100, rel=0.02)
    assert [line.length_is_estimated for line in found.grid.lines] == [True, False]
    assert said(found, "estimated") == ["ALDER-BIRCH 1"]


@pytest.mark.parametrize(("length", "unit"), [(100, "km"), (62, "mi")])
def test_the_unit_of_length_is_told_by_the_constants_and_said(length, unit):
    found = psse(raw(branches=[branch(1, 2, x=0.4, b=0.0285, length=length)]), unit=None)
    assert found.grid.lines[0].length_unit == unit
    assert said(found, "states no unit") == []


def test_what_is_no_line_is_a_tie_and_a_guessed_z0_is_marked():
    found = psse(raw(branches=[branch(1, 2), branch(2, 3, x=-0.05), branch(1, 3, r=0, x=0.0001)]))
    assert [tie.x1 for tie in found.grid.ties] == [-5, 0.01]
    assert said(found, "Z0 = 3 Z1") == ["ALDER-BIRCH 1"]
    assert "Z0 is a guess" in found.grid.lines[0].terminals[0].note


def test_substations_give_positions():
    block = "0 / BEGIN SUBSTATION DATA\n1,'Alder Creek',47.5,-101.25,0.1\n1,'N1',1,1\n0\n0\n0\n0 / END\n"
    station = psse(raw(version=35, tail=block)).grid.station("ALDER")
    assert (station.substation, station.latitude, station.longitude) == ("Alder Creek", 47.5, -101.25)


def test_blanks_for_commas_any_line_ends_and_a_zip_change_nothing(tmp_path):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("a/one", raw().replace(",", "  ").replace("\n", "\r\n").encode("utf-16"))
        archive.writestr("a/two", seq().replace("'", '"').replace("\n", "\r"))
    expected = psse(raw(), seq(), None).grid.to_dict()
    assert read_model({"model.zip": packed.getvalue()}).grid.to_dict() == expected
    (tmp_path / "Case.RAW").write_text(raw())
    (tmp_path / "case.Seq").write_text(seq())
    assert read_grid(tmp_path / "Case.RAW").to_dict() == expected


@pytest.mark.parametrize(
    ("raw_text", "seq_text", "message"),
    [
        (raw().replace(" 33,", " 30,"), None, "case.raw, line 1: this file is version 30"),
        (raw().replace("0.16", "O.16", 1), None, 'case.raw, line 11: X must be a number, and is "O.16"'),
        (raw(branches=[branch(1, 9)]), None, "line 11: there is no bus 9"),
        (raw(branches=[branch(1, 2), branch(2, 1)]), None, "line 12: 1-2-1 is in line 11 already"),
        (raw(["1,'A',0", *BUSES[1:]]), None, "bus 1 has no base voltage"),
        (raw(["1,'A,100", *BUSES[1:]]), None, "line 4: a quote is not closed"),
        (raw()[:200], None, "the file is cut off in its branch data"),
        (raw(), seq()[:40], "case.seq, line 4: the file is cut off"),
        (
            raw(),
            seq(branches=["7,8,'1',0,1"]),
            "case.seq, line 4: most of these branches are not in case.raw",
        ),
        (seq(), None, "is sequence data; give its RAW file"),
        (raw(), raw(), "case.seq: is of another model"),
        (raw(branches=[]), None, "case.raw: holds no lines"),
        ("name,length\n", None, "is not a grid file"),
    ],
    ids=range(13),
)
def test_a_bad_file_is_refused_with_its_line_and_cause(raw_text, seq_text, message):
    with pytest.raises(InputError) as refusal:
        psse(raw_text, seq_text)
    assert message in str(refusal.value)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.data())
def test_a_damaged_case_is_read_or_refused(data):
    transformer = ["1,4,0,'1',1,1", "0,0.05,100", "1,0", "1,0"]
    texts = [
        raw(GENERATOR_BUS, [MACHINE], None, transformer, ["1,3,'&1',1,2"]),
        seq(mutuals=["1,2,'1',2,3,'1',0,0.1,0,1,0,1"], transformers=["1,4,0,'1',1,1,2,0,0,0,0.04"]),
    ]
    which = data.draw(st.integers(0, 1))
    fields = texts[which].split(",")
    for _ in range(2):
        junk = st.sampled_from(["0", "", "-1", "1e12", "1e-20", "nan", "2", "3", "\n", "'\0'"])
        fields[data.draw(st.integers(0, len(fields) - 1))] = data.draw(junk)
    texts[which] = ",".join(fields)
    try:
        grid = psse(*texts).grid
    except InputError as error:
        assert error.file
    else:
        assert Grid.from_dict(grid.to_dict()).lines
