"""Nabwani and others: their bench, and their limit from sampling."""

import numpy as np
import pytest

from locator.waves import sampling_limit_m
from tests.library.waves.helpers import by_waves, method
from tests.library.waves.simulation import (
    BENCH_M,
    BENCH_RATE_HZ,
    Stretch,
    bench_line,
    bench_volts,
    line_of,
    record_of,
)


def scope(metres, noise_v=0.02):
    """One oscilloscope, with a channel at each end."""
    random = np.random.default_rng(round(10 * metres))
    time_s = (np.arange(8000) - 2000 - random.random()) / BENCH_RATE_HZ
    volts = np.array([bench_volts(way_m, time_s) for way_m in (metres, BENCH_M - metres)])
    return record_of(
        volts + random.normal(0, noise_v, volts.shape), BENCH_RATE_HZ, unit="V", names=["CH1", "CH2"]
    )


@pytest.mark.parametrize("metres", [2, 5, 12.3, 20, 25, 33, 41, 48])
@pytest.mark.parametrize("noise_v", [0.01, 0.1])
def test_the_bench_is_located_within_a_thousandth_of_its_length(metres, noise_v):
    record = scope(metres, noise_v)
    result = by_waves({"S": [record], "R": [record]}, bench_line())
    assert result.location.distance * 1e3 == pytest.approx(metres, abs=0.001 * BENCH_M)
    assert result.fault_type is None


@pytest.mark.parametrize("metres", [5, 12.3, 20, 33, 41])
def test_the_bench_from_one_end(metres):
    location = by_waves({"S": [scope(metres)]}, bench_line()).location
    assert location.distance * 1e3 == pytest.approx(metres, abs=0.005 * BENCH_M)
    assert location.low <= metres / 1e3 <= location.high


def test_the_limit_is_the_papers():
    assert sampling_limit_m(4e9, 1.62e8) == pytest.approx(0.008, abs=0.0005)
    assert sampling_limit_m(6.12e7, 3e8) == pytest.approx(1, rel=0.001)


def scatter_m(rate_hz, rise_samples):
    stretch = Stretch("S", "R", 30)
    line, random, errors = line_of([stretch]), np.random.default_rng(1), []
    for _ in range(40):
        km, launch_s = random.uniform(5, 25), (150 + random.random()) / rate_hz
        records = {}
        for name, way in (("S", km), ("R", 30 - km)):
            since = (
                np.arange(round(400 + 200e-6 * rate_hz))
                - (launch_s + way / 30 * stretch.travel_us * 1e-6) * rate_hz
            )
            values = np.c_[[200, -100, -100]] * np.tanh(since / rise_samples) + random.normal(
                0, 0.3, (3, len(since))
            )
            records[name] = [record_of(values, rate_hz, name)]
        errors.append(1e3 * (method(by_waves(records, line), "wave_two_end").distance - km))
    return np.sqrt(np.mean(np.square(errors)))


@pytest.mark.parametrize("rate_hz", [0.5e6, 2e6, 8e6])
def test_the_scatter_follows_the_sampling_limit(rate_hz):
    """A step that falls between two samples leaves no trace of where, so equation 11 holds."""
    limit_m = 0.993 * 299_792_458 / rate_hz / (2 * np.sqrt(6))
    assert scatter_m(rate_hz, rise_samples=1e-6) == pytest.approx(limit_m, rel=0.25)


def test_a_front_that_spans_samples_is_timed_between_them():
    assert scatter_m(1e6, rise_samples=1.0) < 61 / 4
