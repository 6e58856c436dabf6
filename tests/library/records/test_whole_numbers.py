"""The quick decoder gives what `int` gives, or else declines."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from locator.records.comtrade.whole_numbers import whole_numbers

NUMBERS = st.integers(0, 15).flatmap(lambda digits: st.integers(1 - 10**digits, 10**digits - 1))
FIELDS = st.builds(format, NUMBERS, st.sampled_from(["d", "6d", "06d", "12d"])) | st.sampled_from(["", "  "])


@st.composite
def tables(draw):
    """The text, and how many numeric and digital fields each line has."""
    numeric, digital = draw(st.integers(2, 5)), draw(st.sampled_from([0, 1, 4, 5, 17]))
    bit = st.sampled_from(draw(st.sampled_from([("0", "1"), ("0", "1", " 1", "2")])))
    lines = draw(st.lists(st.tuples(*[FIELDS] * numeric, *[bit] * digital), min_size=1, max_size=6))
    ending = draw(st.sampled_from(["\n", "\r\n"]))
    return ending.join(map(",".join, lines)) + draw(st.sampled_from([ending, ""])), numeric, digital


def assert_as_by_int(found, text, numeric, digital):
    lines = [line.split(",") for line in re.split(r"\r?\n", re.sub(r"\r?\n\Z", "", text))]
    assert {len(line) for line in lines} == {numeric + digital}
    expected = np.array([[int(field) if field.strip(" ") else np.nan for field in line] for line in lines])
    np.testing.assert_array_equal(found.numbers.astype(float), expected[:, :numeric].T)
    np.testing.assert_array_equal(found.bits, expected[:, numeric:] > 0)


@given(tables())
def test_any_table_of_whole_numbers(table):
    assert_as_by_int(whole_numbers(table[0].encode(), *table[1:]), *table)


@given(tables(), st.integers(0, 10**4), st.sampled_from([*"- ,\n\r.e+7\t\0", ""]), st.booleans())
def test_one_wrong_byte_is_declined_or_read_as_it_stands(table, place, byte, replaces):
    text, numeric, digital = table
    place %= len(text)
    text = text[:place] + byte + text[place + replaces :]
    if found := whole_numbers(text.encode(), numeric, digital):
        assert_as_by_int(found, text, numeric, digital)


@pytest.mark.parametrize("field", ["1 2", "1-2", "-", "- 2", "--2", "1.5", "1e3", "0x1", "1" * 17, "2\r"])
def test_what_is_no_whole_number_is_declined(field):
    assert whole_numbers(f"1,{field},3\n4,5,6\n".encode(), 3, 0) is None
