"""Files from real recorders, against the `comtrade` package and against the relays' own figures."""

import json

import comtrade
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from locator.records import read_record, select_circuit
from locator.text import text_encoding

pytestmark = pytest.mark.filterwarnings("ignore::Warning:comtrade")


def main_files(folder):
    return [
        path for path in sorted(folder.rglob("*")) if path.suffix.lower() in (".cfg", ".cff", ".cev", ".zic")
    ]


def read_by_the_package(path):
    encoding = text_encoding(path.read_bytes()[:700] if path.suffix == ".cff" else path.read_bytes())
    try:
        return comtrade.load(str(path), encoding=encoding, use_double_precision=True)
    except Exception:
        return None


def assert_same(ours, theirs):
    count = min(len(ours.time), theirs.total_samples)
    for channel, spec, values in zip(ours.analog, theirs.cfg.analog_channels, theirs.analog, strict=True):
        ratio = spec.primary / spec.secondary if spec.pors.upper() == "S" and spec.secondary else 1
        expected, actual = np.array(values[:count]), channel.values[:count]
        # The package takes -1 for a missing value in the 1991 revision, and 999999 for a real one.
        compared = ~np.isclose(expected, spec.a * 999_999 + spec.b)
        if theirs.rev_year == "1991":
            compared &= ~np.isnan(expected)
        assert np.isnan(actual[~compared & ~np.isnan(expected)]).all()
        assert_allclose(actual[compared], expected[compared] * ratio, rtol=1e-6, atol=1e-9, err_msg=ours.name)
    for channel, bits in zip(ours.digital, theirs.status, strict=True):
        assert_array_equal(channel.values[:count], bits[:count], err_msg=ours.name)
    time = np.array(theirs.time[:count])
    assert_allclose(ours.time[:count], time - time[0], atol=2e-6, err_msg=ours.name)


def test_every_public_record_reads_and_agrees_with_the_package(shared):
    paths, compared = main_files(shared / "records"), 0
    for path in paths:
        ours = read_record(path)
        assert len(ours.time) > 1
        if theirs := read_by_the_package(path):
            assert_same(ours, theirs)
            compared += 1
    assert compared >= 0.75 * len(paths) > 0


def test_every_field_record_maps_with_no_help(shared):
    paths = main_files(shared / "cases" / "field")
    assert paths
    for path in paths:
        voltage_kv = json.loads((path.parent / "line.json").read_text()).get("voltage_kv")
        record = read_record(path)
        circuit = select_circuit(record, voltage_kv)
        assert circuit.channels, path
        assert not circuit.doubtful, path
        if record.sample_rate_hz < 1e5:
            assert circuit.warnings == [], path
            assert circuit.currents_a is not None, path
            level_kv = np.abs(circuit.voltages_v[:, record.time < 0.02]).max() * np.sqrt(1.5) / 1e3
            assert level_kv == pytest.approx(voltage_kv, rel=0.15), path


@pytest.mark.parametrize("name", ["2019-03-28-cev/A.CEV", "2019-03-28-raw/A.CFG"])
def test_an_sel_421_agrees_with_its_own_summary(shared, name):
    record = read_record(shared / "cases" / "field" / "hard" / name)
    circuit = select_circuit(record)
    three_cycles = record.time < 0.0499
    assert np.sqrt((circuit.currents_a[:, three_cycles] ** 2).mean(axis=1)) == pytest.approx(
        [354, 360, 353], rel=0.02
    )
    assert np.sqrt((circuit.voltages_v[0, three_cycles] ** 2).mean()) == pytest.approx(309_284, rel=0.005)
    summary, settings = record.relay.summary, record.relay.settings
    assert (summary.fault_type, summary.location, settings.length) == ("CAG", 68.2, 367.9)
    assert np.hypot(settings.r1, settings.x1) == pytest.approx(47.83 * 4500 / 2200)
    assert settings.series_compensated


def test_a_cevs_bits_rise_when_its_comtrade_twins_do(shared):
    def rises_at(name, bit):
        record = read_record(shared / "cases" / "field" / "hard" / name)
        values = next(channel.values for channel in record.digital if channel.name == bit)
        return record.start_ns % 10**12 / 1e9 + record.time[values.argmax()]

    for bit in ("TRIP", "M2P", "3PO"):
        assert rises_at("2019-03-28-cev/A.CEV", bit) == pytest.approx(
            rises_at("2019-03-28-raw/A.CFG", bit), abs=0.004
        )
