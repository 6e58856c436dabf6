import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from locator.records.envelope import peak_rows, spans_on


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.integers(0, 2**32), st.integers(1, 5000), st.integers(2, 200), st.booleans())
def test_thinning_keeps_the_extremes_the_ends_and_a_gap(seed, count, points, has_gap):
    random = np.random.default_rng(seed)
    values = random.normal(size=count + 1)
    if has_gap:
        values[random.integers(count)] = np.nan
    rows = peak_rows(values, points)
    assert {0, count, np.nanargmin(values), np.nanargmax(values)} <= set(rows)
    assert np.isnan(values[rows]).any() == has_gap
    assert len(rows) <= points + 3


def test_too_many_pulses_are_joined_across_their_shortest_gaps():
    bits = np.array([1, 0, 1, 0, 0, 0, 1, 1, 0, 1], np.int8)
    assert spans_on(np.arange(10.0), bits, 9).tolist() == [[0, 1], [2, 3], [6, 8], [9, 9]]
    assert spans_on(np.arange(10.0), bits, 2).tolist() == [[0, 3], [6, 9]]
