import random
from datetime import UTC, datetime, timedelta

import pytest

from locator.trends import breaker_slowing, clock_gap, interrupted_duty_ka2


def monthly(values):
    return [
        (datetime(2020, 1, 1, tzinfo=UTC) + timedelta(days=30 * n), value) for n, value in enumerate(values)
    ]


@pytest.mark.parametrize(
    ("times_ms", "expected"),
    [
        ([40, 42, 47, 52, 58, 61], (42, 58)),
        ([44, 41, 46, 40, 45, 42, 47, 41, 43, 60, 59, 58], (43, 59)),
        ([40, 42, 41, 95, 40, 43], None),
        ([40, 41, 42, 43, 44, 45], None),
        ([40, 50, 60, 70], None),
    ],
    ids=["steadily", "suddenly", "once", "slightly", "too few"],
)
def test_a_breaker_is_slowing_only_if_it_stays_slower(times_ms, expected):
    assert breaker_slowing(monthly(times_ms)[::-1]) == expected


def test_sound_breakers_are_seldom_accused():
    chance = random.Random(1)
    # The wait for a current zero, at 50 Hz, and some scatter of the mechanism.
    sound = ([35 + chance.uniform(0, 10) + chance.gauss(0, 2) for _ in range(12)] for _ in range(1000))
    assert sum(breaker_slowing(monthly(times)) is not None for times in sound) < 10


def test_duty_is_the_sum_of_squared_kiloamperes():
    assert interrupted_duty_ka2([3000, 4000]) == 25


def test_a_drifting_clock_is_told_from_a_wrong_one_and_from_a_time_zone():
    assert clock_gap(monthly([3600, 3603, 3606, 3609])) == pytest.approx((9, 0.1))
    assert clock_gap(monthly([0, 3, 6, 9, 12, 15, 18, 2])) == pytest.approx((2, 0.1))
    assert clock_gap(monthly([-8, -8.02, -7.97, -8])) == (-8, None)
    assert clock_gap(monthly([3600.02, 7200, 3599.9])) is None
