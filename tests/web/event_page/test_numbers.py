import math

import pytest

from faultweb.event_page.figures.common import plain
from faultweb.ui import numbers
from faultweb.ui.templatetags.ui import phases, plot


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (numbers.quantity(4689.29, "A"), "4.69 kA"),
        (numbers.quantity(999.7, "A"), "1.00 kA"),
        (numbers.quantity(2500, "Ω"), "2500 Ω"),
        (numbers.duration(0.0583), "58 ms"),
        (numbers.fixed(-0.004, 2), "0.00"),
        (numbers.signed(0.004, 2), "0.00"),
        (numbers.signed(1.26, 1), "+1.3"),
        (numbers.signed(-1.26, 1), "-1.3"),
        (numbers.significant(0.00088249), "0.000882"),
        (numbers.rectangular(5.12 - 70.11j), "5.12 - j70.11"),
    ],
)
def test_numbers_as_people_read_them(text, expected):
    assert text.replace(numbers.NO_BREAK_SPACE, " ") == expected


@pytest.mark.parametrize("value", [None, math.nan, math.inf, ""])
def test_a_missing_number_is_a_dash(value):
    assert {numbers.fixed(value, 1), numbers.signed(value, 1), numbers.quantity(value, "A")} == {"–"}


def test_users_text_stays_text_in_tags_and_plots():
    assert "<b" not in phases("<b>")
    assert "<b>" not in plot({"data": [{"name": "</template><b>"}]}, "id", '"><b>')
    assert plain("<a href=x>%{y}</a>") == "&lt;a href=x&gt;&#37;{y}&lt;/a&gt;"
