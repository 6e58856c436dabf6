"""Files as other tools' users have met them, and what a file says of its clock and its line."""

import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from locator.errors import InputError
from locator.line.relay_settings import line_from_records
from locator.records import RelayReport, export_comtrade, read_record, select_circuit
from tests.library.records.builders import (
    STORED,
    cev,
    comtrade,
    config,
    data,
    fault,
    read_one,
    record_of,
    report_rows,
    text_report,
    values_of,
)

EXPECTED = np.array(STORED).T * [[0.5], [0.01]] + [[1], [0]]
CURRENTS, VOLTAGES = fault()
NAMES, UNITS = ["IA", "IB", "IC", "VA", "VB", "VC"], list("AAAVVV")


@pytest.mark.parametrize("data_type", ["ASCII", "BINARY", "BINARY32"])
@pytest.mark.parametrize(
    "mark",
    [
        "--- file type {}{} ---",
        "---  file  type :   {}{}   ---  ",
        "---File Type:{}{}---",
        "---\tfile type\t{}{}\t---",
    ],
)
@pytest.mark.parametrize("count", [": {}", " {}", ""])
def test_section_marks_with_other_colons_and_spaces(data_type, mark, count):
    samples = data(data_type)
    marks = mark.format("CFG", ""), mark.format(f"DAT  {data_type}", count.format(len(samples)))
    combined = f"{marks[0]}\r\n{config(data_type)}{marks[1]}\r\n".encode() + samples
    record = read_one(combined)
    assert_allclose(values_of(record), EXPECTED)
    assert record.warnings == []


def test_a_total_with_a_letter():
    cfg = config(digital=0).replace("2,2A,0D", "2A,2A,0D")
    assert_allclose(values_of(read_one(comtrade(cfg, data(bits=[[]] * 4)))), EXPECTED)


@pytest.mark.parametrize("at", range(1, 14))
def test_a_spare_blank_field_anywhere_in_the_channel_lines(at):
    lines = ["1,IA,A,,A,0.5,1,0,-32767,32767,200,1,S", "2,VA,A,,kV,0.01,0,0,-32767,32767,1,1,P"]
    spaced = [",".join([*line.split(",")[:at], "", *line.split(",")[at:]]) for line in lines]
    record = read_one(comtrade(config(analog=spaced).replace(",D2,", ",,D2,")))
    assert [(c.name, c.phase, c.unit) for c in record.analog] == [("IA", "A", "A"), ("VA", "A", "kV")]
    assert [channel.name for channel in record.digital] == ["D1", "D2", "D3"]
    assert_allclose(values_of(record), EXPECTED * [[200], [1]])


@pytest.mark.parametrize(
    "change",
    [
        lambda lines: lines[2:],
        lambda lines: lines[1:],
        lambda lines: lines[:1] + lines[2:],
        lambda lines: [line.replace(b"\r\n", b"\r\0\n") for line in lines],
        lambda lines: [b"\0\0\0\0", *lines[:20], b"\0" * 9, *lines[20:]],
        lambda lines: [*lines, b"\0\xfe,1,2\n\x07,"],
    ],
    ids=["no FID", "no FID label", "no FID value", "telnet", "padding", "trailer"],
)
def test_a_cev_without_its_fid_or_with_nuls(change):
    whole, changed = read_one(cev()), read_one(b"".join(change(cev().splitlines(keepends=True))))
    assert_allclose(values_of(changed), report_rows(4) * np.sqrt(2))
    assert (changed.start_ns, changed.station, changed.warnings) == (whole.start_ns, "ESTAÇÃO", [])


NEW_ZEALAND = 'UTCOFF := 12.0\r\nBEG_DST := "2,L,1,9"\r\nEND_DST := "3,1,1,4"'
CALIFORNIA = 'UTCOFF := -8.0\r\nBEG_DST := "2,2,1,3"\r\nEND_DST := "2,1,1,11"'


@pytest.mark.parametrize(
    ("settings", "date", "hours"),
    [
        ("UTCOFF := 5.5", "03/04/21", 5.5),
        ("UTCOFF := -3.0  BEG_DST := OFF", "03/04/21", -3),
        (NEW_ZEALAND, "04/03/21", 13),
        (NEW_ZEALAND, "04/04/21", 12),
        (NEW_ZEALAND, "09/26/21", 13),
        (CALIFORNIA, "03/13/21", -8),
        (CALIFORNIA, "03/14/21", -7),
    ],
)
def test_the_relays_zone_and_summer_time(settings, date, hours):
    assert read_one(text_report(date=date, settings=settings)).utc_offset_s == hours * 3600


def test_a_real_cev_and_its_comtrade_twin_are_in_one_zone(shared):
    stem = shared / "records" / "oscilografia__oscilografia_TW" / "SE_B_2020_07_14_15h05_LT_e_CABO_220kV"
    report, raw = (read_record(stem.with_suffix(suffix)) for suffix in (".CEV", ".CFG"))
    assert report.utc_offset_s == raw.utc_offset_s == 12 * 3600
    assert (raw.clock_error_s, raw.relay.settings.length) == (1e-6, 198.4)


@pytest.mark.parametrize(
    ("code", "error_s"), [("0", 0), ("4", 1e-6), ("5", 1e-5), ("6", 1e-4), ("B", 10), ("f", math.inf)]
)
def test_the_time_quality_code_is_read_and_exported(code, error_s):
    record = read_one(comtrade(config(first="North,Relay 7,2013", tail=f"1\n0,0\n{code},0")))
    again = read_one({f"r.{part}": content for part, content in export_comtrade(record).items()})
    assert record.clock_error_s == again.clock_error_s == pytest.approx(error_s)
    assert record.synchronised == (code in "04")


@pytest.mark.parametrize(("source", "locked"), [("HIRIG", True), ("IRIG", False), ("OTHER", False)])
def test_sels_time_source(source, locked):
    header = f"Event: AG T     Location: 3.1     Time Source: {source}\r\n".encode()
    assert read_one(comtrade() | {"r.hdr": header}).synchronised == locked


@pytest.mark.parametrize(
    ("scale", "corrected"), [(2**-0.5, True), (1.09 * 2**-0.5, True), (0.9, False), (0.5, False)]
)
def test_a_converted_report_is_brought_to_true_peaks(scale, corrected):
    record = record_of(NAMES, UNITS, np.vstack([CURRENTS, VOLTAGES]) * scale, format="COMTRADE 1999 ASCII")
    circuit = select_circuit(record, 230)
    assert_allclose(circuit.currents_a, CURRENTS * scale * (np.sqrt(2) if corrected else 1))
    assert any("√2" in warning for warning in circuit.warnings) == corrected


def test_a_record_that_starts_in_a_sag_is_not_rescaled():
    sagged = VOLTAGES * np.where(np.arange(320) < 96, 0.71, 1)
    record = record_of(NAMES, UNITS, np.vstack([CURRENTS, sagged]), format="COMTRADE 1999 ASCII")
    assert_allclose(select_circuit(record, 230).voltages_v, sagged)


def test_a_current_that_grows_after_the_summary_is_not_taken_for_true_peaks():
    rows = report_rows(16, raw=True)
    rows[0, 8 * 16 :] *= 1.42
    assert_allclose(values_of(read_one(cev(16, rows=rows)))[:6], rows * np.sqrt(2), rtol=1e-5)


def test_an_offset_is_not_taken_for_true_peaks():
    """The summary's current is the steady one, and the first cycle's is far above it."""
    rows = report_rows(16, raw=True)
    since = np.arange(rows.shape[1] - 48) / 16
    rows[0, 48:] += 9000 * np.exp(-since / 0.7)
    assert_allclose(values_of(read_one(cev(16, rows=rows)))[:6], rows * np.sqrt(2), rtol=1e-5)


def with_length(settings):
    return read_one(text_report().replace(b"LL    = 25.00", settings.encode()))


def test_the_default_length_is_no_length_and_makes_the_distance_a_percentage():
    record = with_length("LL = 100.00")
    assert (record.relay.settings.length, record.relay.summary.unit) == (None, "%")
    with pytest.raises(InputError, match="default of 100"):
        line_from_records([record])
    assert line_from_records([record], length=61).line.total_length == 61


@pytest.mark.parametrize(
    ("settings", "length"),
    [("LLR = 41.5  TWLL = 42.1", 41.5), ("LLR = 100  TWLL = 42.1", 42.1), ("LLR = 12  LLT = 30", None)],
)
def test_the_411ls_length(settings, length):
    assert with_length(settings).relay.settings.length == length


@pytest.mark.parametrize(("local", "model"), [("", None), ("L", None), ("", "SEL-311L")])
def test_a_311ls_remote_currents_are_not_its_own(local, model):
    weak = CURRENTS / 500
    names = [f"I{phase}{end}" for end in (local, "X", "T") for phase in "ABC"] + NAMES[3:]
    values = np.vstack([weak, CURRENTS, weak + CURRENTS, VOLTAGES])
    record = record_of(names, list("A" * 9 + "VVV"), values, relay=model and RelayReport(model=model))
    assert_allclose(select_circuit(record, 230).currents_a, weak)
    if model:
        assert select_circuit(replace(record, analog=record.analog[3:]), 230).currents_a is None
