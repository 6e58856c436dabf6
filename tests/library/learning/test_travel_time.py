"""The wave's speed, learnt from simulated waves whose true speed is known."""

from dataclasses import replace

import pytest

from locator import Priors, learn, locate
from locator.learning import Travel
from locator.learning.travel import pooled
from tests.library.waves.helpers import PLAIN
from tests.library.waves.simulation import Fault, line_of

TRUE_US = 333.564 / 0.993
UNTIMED = line_of(PLAIN, timed=False)


def on_day(day, fault):
    return {
        name: [replace(each, start_ns=each.start_ns + day * 86_400 * 10**9) for each in own]
        for name, own in fault.records().items()
    }


def test_a_wave_that_passed_through_and_a_faults_reflections_narrow_the_next_wave_location():
    past = [on_day(1, Fault(PLAIN, 70, behind="S", kind="BC")), on_day(2, Fault(PLAIN, 30))]
    learnt = learn(UNTIMED, [(records, None) for records in past])
    (travel,) = learnt.travels
    assert travel.time_us == pytest.approx(TRUE_US, abs=2 * travel.sigma_us)
    assert travel.sigma_us < 0.002 * TRUE_US
    today = on_day(3, Fault(PLAIN, 88))
    before, after = locate(UNTIMED, today), locate(UNTIMED, today, learnt=learnt)
    assert after.learning.used
    assert after.location.low < 88 < after.location.high
    assert after.location.high - after.location.low < before.location.high - before.location.low


def test_a_finding_that_the_waves_contradict_is_set_aside():
    (warning,) = learn(UNTIMED, [(on_day(1, Fault(PLAIN, 30)), 70)]).warnings
    assert float(warning.message.split("waves put the fault at ")[1].split()[0]) == pytest.approx(30, abs=0.1)


def test_a_time_of_some_other_wave_is_left_out_whichever_way_it_was_measured():
    times_us = (TRUE_US - 0.1, TRUE_US + 0.1, TRUE_US + 5, 2 * TRUE_US)
    measured = [Travel(*("SR", "RS")[at % 2], time_us, 0.1) for at, time_us in enumerate(times_us)]
    (travel,) = pooled(UNTIMED, measured, Priors())
    assert (travel.start, travel.time_us) == ("S", pytest.approx(TRUE_US, abs=0.1))
