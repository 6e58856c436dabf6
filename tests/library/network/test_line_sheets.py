import contextlib
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from locator.errors import InputError
from locator.line import Section, Terminal
from locator.line.sheets import SheetDefaults, read_lines, write_lines
from locator.tables import write_xlsx
from tests.library.network.samples import as_line, elaborate, plain, problems_of, tapped, without_markers

HEAD = "name,voltage_kv,frequency_hz,from,to,"
CLEAN = HEAD + "length (km),r1,x1,r0,x0\nAlder-Birch,132,50,Alder,Birch,10,0.5,4,2.5,12\n"


def read(text, **defaults):
    data = text if isinstance(text, bytes) else text.encode()
    return [each.line.to_dict() for each in read_lines(data, "lines.csv", SheetDefaults(**defaults)).lines]


def section_of(columns, values, **defaults):
    """On 200 kV and 100 MVA, the base impedance is 400 ohm."""
    text = f"{HEAD}length (km),{columns}\nL,200,50,A,B,100,{values}\n"
    section = read(text, **defaults)[0]["sections"][0]
    return {key: value for key, value in section.items() if key not in ("from", "to", "length")}


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN,
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        "Line constants, spring 2026\n\n" + CLEAN.replace("\n", "\n,,,\n") + "Checked by planning\n",
        CLEAN.replace(HEAD, "LINE NAME,kV,Freq (Hz),From Bus,To Bus,").replace(
            "r1,x1", " R1 [Ω] ,X₁ in ohms"
        ),
        HEAD + "length,r1,x1,r0,x0\n,,,,,km,ohm,ohm,ohm,ohm\n" + CLEAN.split("\n")[1],
        HEAD + "length,r1,x1,r0,x0\nAlder-Birch,132 kV,50 Hz,Alder,Birch,10 km,0.5 Ω,4,2.5,12",
        write_xlsx(
            [
                ["Lines"],
                [],
                CLEAN.split("\n")[0].split(","),
                ["Alder-Birch", 132, 50, "Alder", "Birch", 10, 0.5, 4, 2.5, 12],
            ]
        ),
        CLEAN.replace("x0\n", "x0\n,-,Hz,,,km,-,-,-,-\n") + "Total,,,,,10,0.5,4,2.5,12\n",
        CLEAN.replace("(km)", "(m)").replace(",10,", ',"10,000",'),
        json.dumps(plain()).encode("utf-16"),
        json.dumps({"next": None, "results": [plain(id=7, revision=3)]}),
    ],
    ids=range(13),
)
def test_a_sheet_as_people_save_it_gives_the_clean_line(saved):
    assert read(saved) == [plain()]


@pytest.mark.parametrize(
    ("columns", "values", "defaults"),
    [
        ("r1 (pu),x1 (pu),r0 (pu),x0 (pu),b1 (pu),base_mva", "0.075,0.1,0.125,0.3,0.12,100", {}),
        ("r1,x1,r0,x0,b1,unit,MVA base", "0.075,0.1,0.125,0.3,0.12,p.u.,100", {}),
        ("r1,x1,r0,x0,b1", "7.5,10,12.5,30,12", {"impedance_unit": "percent", "base_mva": 100}),
        ("r1,x1 (pu on 200 MVA),r0,x0,b1", "0.15,0.2,0.25,0.6,0.06", {}),
        ("r1 %,x1 %,r0 %,x0 %,b1 %,base_mva,base_kv", "30,40,50,120,3,100,100", {}),
        ("r1 (Ω/km),x1 (Ω/km),r0 (Ω/km),x0 (Ω/km),b1 (µS/km)", "0.3,0.4,0.5,1.2,3", {}),
        ("r1,x1 (ohm/mi),r0,x0,c1 (nF/km)", "0.4828032,0.6437376,0.804672,1.9312128,9.549297", {}),
        ("z1,z1 angle,Z0MAG,Z0ANG,charging (Mvar)", "50,53.130102,130,67.380135°,12", {}),
        ("|Z1| (pu),∠Z1,|Z0| (pu),∠Z0,b1 (mS),base_mva", "0.125,53.130102,0.325,67.380135,0.3,100", {}),
        ("z1,z0,b1", "30 + j40,130∠67.380135°,3e-4", {}),
        ("r1,x1,z1,r0,x0,b1", "30,40,50.1,50,120,3e-4", {}),
    ],
)
def test_every_way_to_state_the_constants_gives_the_same_ohms(columns, values, defaults):
    expected = {"r1": 30, "x1": 40, "r0": 50, "x0": 120, "b1": 3e-4}
    assert section_of(columns, values, **defaults) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("columns", "values", "place", "cause"),
    [
        ("r1 (pu),x1 (pu),r0 (pu),x0 (pu)", "1,2,3,4", "row 2, base_mva", "needed for per unit"),
        ("r1,x1,r0,x0,base_mva", "1,2,3,4,100", "row 2, impedance_unit", "suggests per unit"),
        ("r1,x1,r0,x0,b1 (furlongs)", "1,2,3,4,5", "row 1, b1 (furlongs)", "unit is not understood"),
        ("r1,x1,r0,x0,b1", "1,2,3,4,300", "row 2, b1", "not microsiemens"),
        ("r1,x1,r0,x0,c1", "1,2,3,4,9", "row 2, c1", "needs a unit"),
        ("r1,x1,r0,x0,X1 (ohm)", "1,2,3,4,5", "row 1, X1 (ohm)", "keep one"),
        ("r1,x1,r0,x0,to_sorce_x1", "1,2,3,4,5", "row 1, to_sorce_x1", "did you mean to_source_x1"),
        ("r1,x1,r0,x0", "1,5,2,3,4", "row 2", "more cells than the header"),
        ("r1,x1,r0", "1,2,3", "row 1, x0", "column is missing"),
        ("z1,r0,x0", "50,3,4", "row 2, z1_angle", "required with a magnitude"),
        ("r1,x1,z1,z1_angle,r0,x0", "30,40,60,53,3,4", "row 2, z1", "disagrees with r1"),
        ("r1,x1 (ohm),r0,x0", "1,2 pu,3,4", "row 2, x1 (ohm)", "another unit"),
        ("r1,x1,r0,x0,to_source_r1", "1,2,3,4,-1", "row 2, to_source_r1", "at least 0"),
    ],
)
def test_what_is_unclear_is_refused_at_its_cell(columns, values, place, cause):
    problems = problems_of(section_of, columns, values)
    assert list(problems) == [place]
    assert cause in problems[place]


def test_a_title_that_says_per_unit_is_not_read_as_ohms():
    assert list(problems_of(read, "Impedances in per unit\n" + CLEAN)) == ["row 3, impedance_unit"]


def test_frequency_and_length_unit_are_never_guessed():
    text = "name,kv,from,to,length,r1,x1,r0,x0\nAlder-Birch,132,Alder,Birch,10,0.5,4,2.5,12"
    assert list(problems_of(read, text)) == ["row 1, frequency_hz"]
    assert list(problems_of(read, text, frequency_hz=50)) == ["row 2, length"]
    assert read(text, frequency_hz=50, length_unit="km") == [plain()]


def test_every_problem_is_listed_by_row_and_field():
    rows = [
        "B,132,50,A,B,,0.5,four,2.5,12",
        "",
        "C,-5,50,A,B,10,0.5,4,2.5,0",
        ",132,50,A,B,10,0.5,4,2.5,12",
        "Alder-Birch,132,50,Alder,Birch,10,0.5,4,2.5,12",
    ]
    assert list(problems_of(read, CLEAN + "\n".join(rows))) == [
        "row 3, length (km)",
        "row 3, x1",
        "row 5, voltage_kv",
        "row 5, x0",
        "row 6, name",
        "row 7, to",
    ]


def test_json_problems_name_the_line_and_the_key():
    faulty = plain(name="B", colour="red")
    del faulty["sections"][0]["length"]
    text = json.dumps([plain(), faulty, plain()])
    assert list(problems_of(read, text)) == ["line 2, sections[0].length", "line 2, colour", "line 3, name"]
    assert "given twice" in problems_of(read, '{"name": "A", "name": "B"}')[None]


def test_sections_may_run_either_way_and_share_merged_cells():
    text = HEAD + (
        "length (km),r1,x1,r0,x0,from_source_x1\n"
        "Alder-Birch-Cedar,132,50,Alder,Tap,10,0.5,4,2.5,12\n"
        ",,,Birch,Tap,20,1,8,5,24,31\n"
        ",,,Cedar,Tap,6,0.3,2.4,1.5,7.2\n"
    )
    expected = tapped()
    expected["terminals"][1]["source"] = {"x1": 31}
    assert read(text) == [expected]


def test_columns_of_ones_own_are_named_and_passed_over():
    found = read_lines(CLEAN.replace("x0\n", "x0,Owner,X/R\n").replace("12\n", "12,Us,8\n").encode())
    assert found.lines[0].line.to_dict() == plain()
    assert found.notes == ["These columns are not used: Owner, X/R."]


def test_a_name_with_a_damaged_character_is_pointed_out():
    damaged = CLEAN.replace("Alder-Birch", "Åsen-Björk-Älv?").encode("utf-8-sig").replace(b"?", b"\xeb")
    assert "could not be read" in read_lines(damaged).notes[0]


def test_the_sample_for_round_trips_uses_every_key():
    document = elaborate()
    assert {key for part in document["terminals"] for key in part} == set(Terminal.model_fields)
    assert {key for part in document["sections"] for key in part} == {
        field.alias or name for name, field in Section.model_fields.items()
    }


@pytest.mark.parametrize("kind", ["json", "csv", "xlsx"])
def test_an_export_reads_back_as_the_same_lines(kind):
    documents = [elaborate(), plain(length_unit="mi"), plain(7.25)]
    expected = [without_markers(document) if kind == "csv" else document for document in documents]
    assert read(write_lines([as_line(document) for document in documents], kind)) == expected


@given(
    st.text(st.characters(categories=("L", "N", "P", "S")), min_size=1, max_size=12),
    st.floats(0.001, 4000),
    st.floats(1e-4, 1e5),
)
def test_any_name_and_value_survives_csv(name, length, x1):
    document = plain(length, name=name)
    document["sections"][0] |= {"x1": x1}
    assert read(write_lines([as_line(document)], "csv")) == [document]


@given(st.data())
def test_a_damaged_sheet_raises_only_input_error(data):
    cells = write_lines([as_line(elaborate())], "csv").decode().split(",")
    for _ in range(3):
        junk = st.sampled_from(
            ["", "0", "-1", "1e400", "1e308", "nan", "pu", "[]", '"', "\n", "Tap", "3∠400", "²"]
        )
        cells[data.draw(st.integers(0, len(cells) - 1))] = data.draw(junk)
    with contextlib.suppress(InputError):
        assert read(",".join(cells))
