from dataclasses import replace

import comtrade
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from locator.records import DigitalChannel, export_comtrade, export_csv
from tests.library.records.builders import cev, fault, read_one, record_of, values_of

EVEN = np.arange(320) / 1920
TIMES = {
    "even": EVEN,
    "two rates": np.concatenate([EVEN[:200], EVEN[199] + np.arange(1, 121) / 600]),
    "uneven": EVEN + np.sin(np.arange(320) ** 2) * 1e-4,
}


def original(time=EVEN):
    values = np.vstack(fault())
    values[1, 7] = np.nan
    digital = [DigitalChannel(f"D{n}", (np.arange(320) > 10 * n).astype(np.int8)) for n in range(20)]
    facts = {"station": "=North", "start_ns": 1614834367_123456789, "utc_offset_s": -19800, "trigger_s": 0.05}
    record = record_of(["IA", "IB", "IC", "VA", "VB", "@VC"], "AAAVVV", values, digital=digital, **facts)
    return replace(record, time=time)


def as_comtrade(record, revision=2013):
    return read_one({f"r.{part}": content for part, content in export_comtrade(record, revision).items()})


def as_csv(record):
    return read_one(b"".join(export_csv(record)))


@pytest.mark.parametrize("time", TIMES.values(), ids=TIMES)
@pytest.mark.parametrize("through", [as_comtrade, as_csv])
def test_nothing_is_lost_on_the_way_out_and_back(through, time):
    record = original(time)
    again = through(record)
    assert_allclose(values_of(again), values_of(record), rtol=1e-7, atol=1e-4)
    assert_allclose(again.time, time, atol=1e-9)
    assert_array_equal([c.values for c in again.digital], [c.values for c in record.digital])
    assert [(c.name, c.unit) for c in again.analog] == [(c.name, c.unit) for c in record.analog]
    for fact in ("station", "start_ns", "utc_offset_s", "trigger_s", "frequency_hz", "warnings"):
        assert getattr(again, fact) == getattr(record, fact)


@pytest.mark.filterwarnings("ignore:Unsupported datetime")
@pytest.mark.parametrize("revision", [1999, 2013])
def test_another_reader_takes_the_export(tmp_path, revision):
    record = original()
    for part, content in export_comtrade(record, revision).items():
        (tmp_path / f"r.{part}").write_bytes(content)
    theirs = comtrade.load(str(tmp_path / "r.cfg"))
    assert_allclose(theirs.analog, values_of(record), atol=3)
    assert_allclose(theirs.time, EVEN, atol=1e-7)
    assert_array_equal(theirs.status, [channel.values for channel in record.digital])


@pytest.mark.parametrize("through", [as_comtrade, as_csv])
def test_a_filtered_report_stays_one_and_keeps_its_coarse_clock(through):
    again = through(read_one(cev(8)))
    assert (again.filtered, again.samples_per_cycle, again.synchronised) == (True, 8, False)


@pytest.mark.parametrize("through", [as_comtrade, as_csv])
def test_an_unknown_date_and_zone_stay_unknown(through):
    again = through(replace(original(), date_known=False, utc_offset_s=None))
    assert (again.date_known, again.utc_offset_s) == (False, None)


def test_names_are_no_formulas_in_a_spreadsheet():
    text = b"".join(export_csv(original())).decode()
    assert "Station,'=North" in text
    assert ",'@VC (V)," in text
