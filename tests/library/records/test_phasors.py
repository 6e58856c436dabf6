import cmath
import math
from datetime import datetime, timedelta

import pytest

from locator.errors import InputError
from locator.records import parse_phasors, select_circuit
from tests.library.records.builders import read_one


def polar(*pairs):
    names = ("IA", "IB", "IC", "VA", "VB", "VC")
    return {name: {"magnitude": m, "angle_deg": a} for name, (m, a) in zip(names, pairs, strict=False)}


PREFAULT = polar((100, -10), (100, -130), (100, 110), (66, 0), (66, -120), (66, 120))
FAULT = polar((4000, -80), (100, -130), (100, 110), (40, -5), (67, -121), (67, 121))


def phasor(values, row):
    return complex(values[row + 1], values[row]) / math.sqrt(2)


def test_polar_phasors_come_back_by_the_quarter_cycle_rule():
    document = {"station": "North", "time": "2021-03-04T05:06:07+02:00", "prefault": PREFAULT, "fault": FAULT}
    record = read_one(parse_phasors(document).to_bytes())
    circuit = select_circuit(record)
    assert phasor(circuit.currents_a[0], 4) == pytest.approx(cmath.rect(100, math.radians(-10)))
    assert phasor(circuit.currents_a[0], 20) == pytest.approx(cmath.rect(4000, math.radians(-80)))
    assert phasor(circuit.voltages_v[0], 21) == pytest.approx(cmath.rect(40e3, math.radians(85)))
    trigger = record.start + timedelta(seconds=record.trigger_s)
    assert abs(trigger - datetime(2021, 3, 4, 5, 6, 7)) <= timedelta(microseconds=1)
    assert (record.station, record.utc_offset_s, record.prefault_assumed) == ("North", 7200, False)


def test_y_and_x_are_two_rows_of_the_report():
    rows = {"IA": {"y": -469, "x": -568}, "IB": {"y": 812, "x": 1366}, "IC": {"y": -98, "x": 158}}
    record = read_one(parse_phasors({"fault": rows}).to_bytes())
    assert record.analog[1].values[16:20] / math.sqrt(2) == pytest.approx([812, 1366, -812, -1366])


def test_a_missing_prefault_is_assumed_and_marked():
    record = read_one(parse_phasors({"fault": FAULT}).to_bytes())
    assert record.prefault_assumed
    assert not record.analog[0].values[:16].any()
    assert abs(phasor(record.analog[3].values, 0)) == pytest.approx(67)


def test_every_problem_is_listed_by_field():
    fault = FAULT | {"IA": {"magnitude": 5}, "IB": {"magnitude": -1, "angle_deg": 0}}
    with pytest.raises(InputError) as caught:
        parse_phasors({"fault": fault, "colour": "red"})
    assert {problem.place for problem in caught.value.problems} == {
        "fault.IA",
        "fault.IB.magnitude",
        "colour",
    }
