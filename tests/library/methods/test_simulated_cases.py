"""The methods on simulated records, from the raw samples on."""

import json

import numpy as np
import pytest

import locator
from locator.line import Point
from locator.methods import row_phasors
from locator.records import select_circuit
from locator.signals.voltage_detector import watch_voltages
from locator.studies import PlainRelay, convert_reading


def cases(shared, family):
    for folder in sorted((shared / "cases" / "simulated" / family).iterdir()):
        case = json.loads((folder / "case.json").read_text())
        records = {
            end: [locator.read_record(folder / name) for name in names]
            for end, names in case["records"].items()
        }
        yield locator.read_line(folder / "line.json"), records, case["truth"]


@pytest.mark.slow
def test_the_three_terminal_methods_median_error_is_under_one_and_a_half_percent(shared):
    errors = []
    for line, records, truth in cases(shared, "three_terminal"):
        (found,) = (each for each in locator.locate(line, records).methods if each.method == "three_terminal")
        true = Point(tuple(truth["section"]), truth["distance"])
        errors.append(line.separation(found.point, true) / line.total_length if found.point else 1)
    assert np.median(errors) < 0.015


@pytest.mark.slow
def test_the_stretch_of_a_plain_relays_reading_nearly_always_holds_the_fault(shared):
    held = []
    for line, records, truth in cases(shared, "one_end"):
        data = locator.locate(line, records).data
        ((name, end),) = data.ends.items()
        relay = PlainRelay.set_for(line, name)
        reading = relay.indicated(data.fault_type, row_phasors(data)[name], end.prefault_currents_a)
        places = convert_reading(line, name, float(reading), truth["fault_type"]).places
        held.append(any(place.low <= truth["distance"] <= place.high for place in places))
    assert np.mean(held) >= 0.9


@pytest.mark.slow
def test_the_voltages_alone_find_most_faults_and_misname_none(shared):
    named = []
    for line, records, truth in cases(shared, "one_end"):
        ((record,),) = records.values()
        circuit = select_circuit(record, line.voltage_kv)
        fault = watch_voltages(circuit.time_s, circuit.voltages_v, line.frequency_hz).fault
        named.append(fault and fault.fault_type == truth["fault_type"])
    assert False not in named
    assert named.count(True) >= 0.75 * len(named)
