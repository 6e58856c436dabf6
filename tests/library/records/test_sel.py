from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose

from locator.errors import InputError
from locator.records import read_record, read_records, select_circuit
from tests.library.records.builders import cev, read_one, report_rows, text_report, values_of

ROOT_2 = np.sqrt(2)
TRIGGER = datetime(2021, 3, 4, 9, 28, 31, 721000)


def trigger_time(record):
    moment = record.start + timedelta(seconds=record.trigger_s, microseconds=500)
    return moment.replace(microsecond=moment.microsecond // 1000 * 1000)


@pytest.fixture
def center(classic):
    return (classic / "center-jamestown-1985" / "CENTER.EVE").read_bytes()


def test_the_1985_report(center):
    record = read_one(center)
    assert [channel.name for channel in record.analog] == ["IR", "IA", "IB", "IC", "VA", "VB", "VC"]
    assert_allclose(values_of(record)[:, 17] / ROOT_2, [995, -568, 1366, 158, -147.3, -35.5, 189.6])
    assert (len(record.time), record.samples_per_cycle, record.filtered) == (44, 4, True)
    assert trigger_time(record) == datetime(1985, 5, 10, 16, 25, 8)
    summary, settings = record.relay.summary, record.relay.settings
    assert (summary.fault_type, summary.location, summary.unit) == ("BG", 123.75, "mi")
    assert (settings.r1, settings.x1, settings.r0, settings.x0) == (5.12, 70.11, 55.48, 215)
    assert (settings.length, settings.length_unit) == (121.48, "mi")


def test_the_manuals_phasors_at_row_20(classic):
    circuit = select_circuit(read_record(classic / "simulated-1989" / "S.END"))
    assert np.hypot(*circuit.voltages_v[0, 19:21]) / ROOT_2 == pytest.approx(62280, abs=10)
    assert np.hypot(*circuit.currents_a[0, 19:21]) / ROOT_2 == pytest.approx(4689.29, abs=0.01)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.lower().encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("\n", "\n\n").encode(),
        lambda text: text.replace("\n\n", "\n").encode(),
        lambda text: text.replace("   ", "\t").encode(),
        lambda text: text.replace(" -1405", "-1405").encode(),
        lambda text: f"Faults of May\n\n{text}\x1a\x1a".encode(),
        lambda text: f"=>EVW\bE 1\r\n\x02\x1b[2J{text}\x03\r\n=>".encode(),
        lambda text: "".join(f"[2021-03-04 09:28:31.721] {line}\n" for line in text.split("\n")).encode(),
    ],
)
def test_a_report_reads_the_same_however_it_was_saved(center, saved):
    clean, record = read_one(center), read_one(saved(center.decode().replace("\r", "")))
    assert_allclose(values_of(record), values_of(clean))
    assert (record.start, record.relay.settings, record.warnings) == (clean.start, clean.relay.settings, [])
    assert record.relay.summary.location == 123.75


@pytest.mark.parametrize("build", [text_report, cev])
@pytest.mark.parametrize(
    ("per_cycle", "raw"), [(4, False), (8, False), (16, False), (16, True), (32, False), (32, True)]
)
def test_each_rate_filtered_and_raw(build, per_cycle, raw):
    record = read_one(build(per_cycle, raw=raw))
    assert (record.samples_per_cycle, record.filtered, record.warnings) == (per_cycle, not raw, [])
    assert_allclose(values_of(record)[:6], report_rows(per_cycle, raw=raw) * ROOT_2)
    assert record.sample_rate_hz == pytest.approx(60 * per_cycle)
    assert trigger_time(record) == TRIGGER
    assert np.abs(select_circuit(record).voltages_v).max() == pytest.approx(187_800, rel=0.05)


@pytest.mark.parametrize("inception", np.arange(12) * np.pi / 12)
@pytest.mark.parametrize("per_cycle", [16, 32])
def test_raw_rows_never_pass_for_filtered(per_cycle, inception):
    assert not read_one(cev(per_cycle, rows=report_rows(per_cycle, raw=True, inception=inception))).filtered


@pytest.mark.parametrize("build", [text_report, cev])
def test_raw_rows_that_are_true_peaks_are_not_scaled_again(build):
    peaks = np.round(report_rows(16, raw=True) * ROOT_2, 1)
    assert_allclose(values_of(read_one(build(16, rows=peaks)))[:6], peaks)


def test_a_later_relays_names_summary_and_secondary_ohms():
    record = read_one(text_report())
    assert (record.station, record.device, record.relay.model) == ("NORTH 230 KV", "FEEDER 1", "SEL-351")
    assert (record.relay.summary.fault_type, record.relay.summary.location) == ("AG", 12.34)
    settings = record.relay.settings
    assert (settings.r1, settings.x1, settings.x0) == pytest.approx((10, 17.3205, 60), rel=1e-5)
    assert record.analog[6].values[0] == 125


def test_date_order_and_frequency_follow_the_settings():
    record = read_one(text_report(date="04/03/21", settings="DATE_F := DMY   NFREQ := 50"))
    assert trigger_time(record) == TRIGGER
    assert record.sample_rate_hz == pytest.approx(200)


def test_only_a_report_that_states_no_frequency_takes_its_lines(center):
    record = read_one(center).at_frequency(50)
    assert record.sample_rate_hz == pytest.approx(200)
    assert trigger_time(record) == datetime(1985, 5, 10, 16, 25, 8)
    assert read_one(text_report()).at_frequency(50).sample_rate_hz == pytest.approx(240)


def test_volts_and_delta_voltages_follow_the_heading():
    report = text_report().replace(b"kV Pri", b"Volts Pri").replace(b"VA    VB    VC", b"VAB   VBC   VCA")
    record = read_one(report)
    assert record.analog[3].unit == "V"
    assert select_circuit(record).delta


@pytest.mark.parametrize("build", [text_report, cev])
def test_a_capture_of_two_reports(build):
    outcome = read_records({"log": b"=>EVE 1\r\n\x02" + build(4) + b"\x03\r\n=>EVE 2 L\r\n\x02" + build(16)})
    assert [(r.name, r.samples_per_cycle) for r in outcome.records] == [("log #1", 4), ("log #2", 16)]


def test_a_lost_row_does_not_turn_the_later_phasors(center):
    lines = center.split(b"\n")
    record = read_one(b"\n".join(line for line in lines if b"-331" not in line))
    assert np.isnan(values_of(record)[:, 12:16]).all()
    assert_allclose(values_of(record)[:, 16:], values_of(read_one(center))[:, 16:])
    assert "has 3 rows" in record.warnings[0]


def test_a_garbled_row_is_left_empty(center):
    record = read_one(center.replace(b"1366", b"1#66"))
    assert np.flatnonzero(np.isnan(record.analog[2].values)).tolist() == [17]
    assert "line 27" in record.warnings[0]


def test_a_cut_off_report(center):
    record = read_one(center[: center.index(b"1366") + 2])
    assert len(record.time) == 17
    assert record.cut_off
    with pytest.raises(InputError, match="line 4: the report is cut off"):
        read_one(center[: center.index(b"-420")])
    with pytest.raises(InputError, match="cut off"):
        read_one(center[:80])


def test_cev_bits_names_and_settings():
    record = read_one(cev(16))
    first_on = {channel.name: np.flatnonzero(channel.values)[:1].tolist() for channel in record.digital}
    assert first_on == {"TRIP": [80], "52A": [0], "Z1G": [], "51G": [80]}
    assert record.digital[1].values.all()
    assert (record.station, record.device) == ("ESTAÇÃO", "LINE 5")
    assert record.relay.settings.r1 == pytest.approx(10)


@pytest.mark.parametrize("line_end", [b"\n", b"\r"])
def test_cev_checksums_hold_with_other_line_ends(line_end):
    assert read_one(cev().replace(b"\r\n", line_end) + b"\x1a" * 30).warnings == []


def test_a_cev_row_with_a_wrong_checksum_is_left_empty():
    lines = cev().split(b"\r\n")
    lines[12] = b"9" + lines[12].lstrip(b"-")
    record = read_one(b"\r\n".join(lines))
    assert np.flatnonzero(np.isnan(record.analog[0].values)).tolist() == [5]
    assert "sample 6" in record.warnings[0]


def test_secondary_cev_values_become_primary():
    rows = np.round(report_rows(4) / np.array([[200] * 3 + [2] * 3]).T, 2)
    record = read_one(cev(rows=rows, labels='"IA","IB","IC","VA","VB","VC"', primary="NO"))
    assert_allclose(select_circuit(record).voltages_v, report_rows(4)[3:] * ROOT_2 * 1e3, atol=20)
    assert_allclose(select_circuit(record).currents_a, report_rows(4)[:3] * ROOT_2, atol=2)


def test_a_cut_off_cev():
    assert read_one(cev()[:1500]).cut_off
    assert read_one(cev()[:-20]).cut_off
    assert not read_one(cev()).cut_off
    with pytest.raises(InputError, match="cut off"):
        read_one(cev()[:200])
