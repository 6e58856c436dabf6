import pickle
import tracemalloc
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from locator.errors import InputError
from locator.records import read_record
from tests.library.records.builders import BITS, STORED, comtrade, config, data, read_one, values_of

EXPECTED = np.array(STORED).T * [[0.5], [0.01]] + [[1], [0]]
TYPES = ["ASCII", "BINARY", "BINARY32", "FLOAT32"]


@pytest.mark.parametrize("data_type", TYPES)
@pytest.mark.parametrize("case", [str.upper, str.lower])
def test_each_data_type(data_type, case):
    record = read_one(comtrade(config(case(data_type)), data(data_type)))
    assert_allclose(values_of(record), EXPECTED)
    assert [channel.values.tolist() for channel in record.digital] == np.array(BITS).T.tolist()
    assert_allclose(record.time, [0, 0.001, 0.002, 0.003])
    assert (record.station, record.device, record.warnings) == ("North", "Relay 7", [])
    assert record.start == datetime(2021, 3, 4, 5, 6, 7, 8)


@pytest.mark.parametrize("data_type", TYPES)
def test_combined_file(data_type):
    body = data(data_type)
    heading = "DAT ASCII" if data_type == "ASCII" else f"DAT BINARY: {len(body)}"
    text = f"--- file type: CFG ---\r\n{config(data_type)}--- file type: HDR ---\r\nA note\r\n"
    record = read_one(f"{text}--- file type: {heading} ---\r\n".encode("utf-8-sig") + body)
    assert_allclose(values_of(record), EXPECTED)
    assert record.header_text.strip() == "A note"


def test_1991_has_no_ratios_and_puts_the_month_first():
    analog = ("1,IA,A,,A,0.5,1,0,-32767,32767", "2,VA,A,,kV,0.01,0,0,-32767,32767")
    record = read_one(comtrade(config(first="North,7", analog=analog, start="03/04/95,05:06:07.0", tail="")))
    assert record.start == datetime(1995, 3, 4, 5, 6, 7)
    assert_allclose(values_of(record), EXPECTED)


def test_month_first_in_a_later_revision_is_noticed():
    record = read_one(comtrade(config(start="03/24/2021,05:06:07")))
    assert record.start == datetime(2021, 3, 24, 5, 6, 7)
    assert "month first" in record.warnings[0]


def test_an_impossible_date_keeps_the_samples():
    record = read_one(comtrade(config(start="32/00/0,10:27:36.5")))
    assert not record.date_known
    assert_allclose(values_of(record), EXPECTED)


def test_nanoseconds_and_the_zone_survive():
    cfg = config(first="N,R,2013", start="04/03/2021,05:06:07.123456789", tail="1\n-5h30,-5h30\n0,0")
    record = read_one(comtrade(cfg))
    assert record.start_ns == 1614834367_123456789
    assert record.utc_offset_s == -19800


def test_secondary_values_become_primary_and_skew_is_kept():
    analog = ("1,IA,A,,A,0.5,1,25,-32767,32767,1200,5,s", "2,VA,A,,kV,0.01,0,0,-32767,32767,2000,1,P")
    record = read_one(comtrade(config(analog=analog)))
    assert_allclose(values_of(record), EXPECTED * [[240], [1]])
    assert record.analog[0].skew_s == pytest.approx(25e-6)


@pytest.mark.parametrize(
    ("data_type", "mark"),
    [("ASCII", 99999), ("ASCII", 999999), ("ASCII", ""), ("BINARY", -(2**15)), ("BINARY32", -(2**31))],
)
def test_missing_values(data_type, mark):
    record = read_one(comtrade(config(data_type), data(data_type, [[2, 0], [mark, 0], [4, 0], [6, 0]])))
    assert_array_equal(record.analog[0].values, [2, np.nan, 3, 4])


@pytest.mark.parametrize(
    ("rates", "tail", "stamps", "expected_ms"),
    [
        ("0\n0,4", "0.25", [0, 4000, 8000, 16000], [0, 1, 2, 4]),
        ("0\n0,4", "1", [2**32 - 1500, 2**32 - 500, 500, 1500], [0, 1, 2, 3]),
        ("2\n1000,2\n100,4", "1", [0, 1000, 11000, 21000], [0, 1, 11, 21]),
        ("2\n1000,2\n100,2", "1", [0, 1000, 11000, 21000], [0, 1, 11, 21]),
        ("3\n1000,2\n1000,4\n1000,4", "1", None, [0, 1, 2, 3]),
        ("1\n1250.5,4", "1", ["", "", "", ""], np.arange(4) / 1.2505),
    ],
    ids=["multiplier", "wrap", "two rates", "counts for ends", "unused rates", "no stamps"],
)
def test_time_axis(rates, tail, stamps, expected_ms):
    record = read_one(comtrade(config(rates=rates, tail=tail), data(stamps=stamps)))
    assert_allclose(record.time * 1e3, expected_ms)
    assert record.warnings == []


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Estação São João", "latin-1"),
        ("Подстанция Северная", "cp1251"),
        ("Подстанция Северная", "cp866"),
        ("南自线路保护装置", "gbk"),
        ("Ström 터파크", "utf-8-sig"),
        ("Ström", "utf-16"),
        ("신가평변전소 송전선로", "cp949"),
    ],
)
def test_encodings(name, encoding):
    assert read_one(comtrade(config(first=f"{name},1,1999"), encoding=encoding)).station == name


def test_a_stray_byte_does_not_garble_the_other_text():
    files = comtrade(config(first="São João,Relay ?,1999"))
    assert read_one(files | {"r.cfg": files["r.cfg"].replace(b"?", b"\xff")}).station == "São João"


@pytest.mark.parametrize("data_type", ["ASCII", "BINARY"])
@pytest.mark.parametrize("padding", [b"\x1a", b"\x1a" * 99, b"\0\0\0"])
def test_padding(data_type, padding):
    assert_allclose(values_of(read_one(comtrade(config(data_type), data(data_type) + padding))), EXPECTED)


@pytest.mark.parametrize("data_type", ["ASCII", "BINARY"])
def test_cut_off_data_give_what_is_sound(data_type):
    record = read_one(comtrade(config(data_type), data(data_type)[:-7]))
    assert_allclose(values_of(record), EXPECTED[:, :3])
    assert "3 of the 4" in record.warnings[0]
    assert record.cut_off


def test_a_number_cut_short_is_not_taken_for_a_smaller_one():
    dat = data(bits=[[]] * 4)[:-4]
    assert_allclose(values_of(read_one(comtrade(config(digital=0, rates="1\n1000,9"), dat))), EXPECTED[:, :3])


def test_a_lost_row_leaves_a_gap_in_time():
    rows = data(stored=STORED * 3, bits=BITS * 3).splitlines(keepends=True)
    record = read_one(comtrade(config(rates="1\n1000,12"), b"".join(rows[:5] + rows[6:])))
    assert_allclose(record.time[4:6], [0.004, 0.006])


def test_spare_digitals_in_the_data_are_left_out():
    text = read_one(comtrade(dat=data(bits=[[*bits, 0, 0] for bits in BITS])))
    binary = read_one(comtrade(config("BINARY", digital=0), data("BINARY")))
    for record in (text, binary):
        assert_allclose(values_of(record), EXPECTED)
        assert "left out" in record.warnings[0]
    assert text.digital[2].values.tolist() == [0, 0, 1, 1]


def test_a_record_can_be_sent_to_another_process():
    record = pickle.loads(pickle.dumps(read_one(comtrade(config("BINARY"), data("BINARY")))))
    assert_allclose(values_of(record), EXPECTED)
    assert record.digital[0].values.tolist() == [0, 1, 0, 1]


def test_counts_without_their_letters():
    assert_allclose(values_of(read_one(comtrade(config().replace("2A,3D", "2,3")))), EXPECTED)


def test_commas_in_a_name_and_at_the_ends_of_rows():
    analog = ("1,IA, line 2,A,,A,0.5,1,0,-32767,32767,1,1,P", "2,VA,A,,kV,0.01,0,0,-32767,32767,1,1,P")
    record = read_one(comtrade(config(analog=analog), data().replace(b"\r", b",\r")))
    assert record.analog[0].name == "IA,line 2"
    assert_allclose(values_of(record), EXPECTED)


@pytest.mark.parametrize("data_type", ["ASCII", "BINARY"])
def test_a_claim_of_a_billion_samples_costs_nothing(data_type):
    files = comtrade(config(data_type, rates="1\n1000,1000000000"), data(data_type))
    tracemalloc.start()
    record = read_one(files)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6
    assert "4 of the 1,000,000,000" in record.warnings[0]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (comtrade(config().replace("5,2A,3D", "9000000,9000000A,0D")), r"r\.cfg: it has 9,000,000 analog"),
        (comtrade(config().replace("0.5", "x")), r"r\.cfg, line 3: the multiplier of analog channel 1"),
        (comtrade(config()[:115]), r"r\.cfg, line \d: .*cut off"),
        (comtrade(config().replace("0.5", "0,5")), "line 3: .*decimal commas"),
        (comtrade(config("MORSE")), "data type should be"),
        (comtrade(dat=b""), r"r\.dat: the data file is empty"),
        (comtrade(dat=b"1,0,5\n2,1,6\n3,2,7\n"), r"r\.dat: the data don't fit"),
        (comtrade(config("BINARY"), data("BINARY", [[1] * 5] * 40, [[0]] * 40)), "don't fit"),
    ],
)
def test_errors_name_the_file_the_place_and_the_cause(files, message):
    with pytest.raises(InputError, match=message):
        read_one(files)


@pytest.mark.parametrize("given_part", ["Bay 1,a.b.CFG", "Bay 1,a.b.dat"])
def test_a_path_brings_its_other_parts(tmp_path, given_part):
    (tmp_path / "Bay 1,a.b.CFG").write_text(config())
    (tmp_path / "Bay 1,a.b.dat").write_bytes(data())
    (tmp_path / "Bay 1,a.b.Hdr").write_bytes("Заметка".encode("cp1251"))
    (tmp_path / "Bay 1,a.b.cff").write_text("another record")
    assert read_record(tmp_path / given_part).header_text == "Заметка"


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(0, 2**32), st.sampled_from(["{}", "{:07d}", "{:7d}", "{:+07d}", "{:<7d}", "{:.1f}"]))
def test_any_spelling_of_the_numbers_gives_the_same_values(seed, spelling):
    random = np.random.default_rng(seed)
    stored, bits = random.integers(-32767, 32768, (200, 2)), random.integers(0, 2, (200, 19))
    rows = [[f"{n + 1:05d}", "0", *map(spelling.format, stored[n]), *map(str, bits[n])] for n in range(200)]
    dat = "".join(",".join(row) + "\r\n" for row in rows).encode()
    record = read_one(comtrade(config(digital=19, rates="1\n1000,200"), dat))
    assert_allclose(values_of(record), stored.T * [[0.5], [0.01]] + [[1], [0]])
    assert_array_equal([channel.values for channel in record.digital], bits.T)


@pytest.mark.parametrize("damage", ["12-456", "12 456", "--1234", "12x456", "     -"])
def test_damage_in_aligned_columns_is_never_read_as_a_number(damage):
    rows = [f"{n + 1:04d},0,{damage if n == 70 else '000002'},000000\n" for n in range(100)]
    record = read_one(comtrade(config(digital=0, rates="1\n1000,100"), "".join(rows).encode()))
    assert_array_equal(record.analog[0].values[69:72], [2, np.nan, 2])
    assert "line 71" in record.warnings[0]


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(0, 2**32), st.sampled_from([7, 16, 45]), st.sampled_from(["\r\n", "\n"]), st.booleans())
def test_long_rows_of_digitals_are_read_whether_or_not_one_is_padded(seed, count, ending, padded):
    random = np.random.default_rng(seed)
    stored, bits = random.integers(-9999, 9999, (200, 2)), random.integers(0, 2, (200, count))
    rows = [",".join(map(str, (n + 1, n * 1000, *stored[n], *bits[n]))) for n in range(200)]
    rows[150] = ", ".join(rows[150].rsplit(",", 1)) if padded else rows[150]
    cfg = config(digital=count).replace("1000,4", "1000,200")
    record = read_one(comtrade(cfg, (ending.join(rows) + ending).encode()))
    assert np.array_equal([channel.values for channel in record.digital], bits.T)
    assert_allclose(values_of(record), stored.T * [[0.5], [0.01]] + [[1], [0]])
    assert record.warnings == []
