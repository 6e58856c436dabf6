"""Events made from the examples, through the real intake and analysis."""

import json
import re

from faultweb.events.models import Event
from faultweb.network.services import create_line
from tests.support.paths import EXAMPLES
from tests.web.events import cases


def text_of(response):
    assert response.status_code == 200
    visible = re.sub(r"<template.*?</template>|<[^>]+>", " ", response.text, flags=re.S)
    return " ".join(visible.replace("&#x27;", "'").split())


def send(name, line, terminal):
    """Takes in one terminal's records of an example."""
    names = json.loads((EXAMPLES / name / "case.json").read_text())["records"][terminal]
    cases.send(cases.files(name, *(each.rpartition(".")[0] for each in names)), line=line, terminal=terminal)


def _analysed(line, run_tasks):
    run_tasks()
    return Event.objects.get(line=line)


def example_event(name, run_tasks, *, terminals=None, **line_changes):
    line = cases.line_of(name, **line_changes)
    for terminal in terminals or line.to_locator().terminal_names:
        send(name, line, terminal)
    return _analysed(line, run_tasks)


def reclosed_event(run_tasks):
    """One end's record of a trip, and another of its reclose onto the same fault."""
    line, trip = cases.line_of("miswired-ct"), cases.files("miswired-ct", "ELMHURST")
    again = cases.renamed(cases.shifted(cases.reclosed_onto_fault(trip), 1), "Elmhurst", stem="again")
    cases.send(trip, again, line=line, terminal="Elmhurst")
    return _analysed(line, run_tasks)


def feeder_event(run_tasks):
    """The manual's record at S, on a line that forks into two like laterals short of the fault."""
    per_mile = {"r1": 0.0139, "x1": 0.0788, "r0": 0.0417, "x0": 0.2486}
    sections = [
        {"from": start, "to": end, "length": miles} | {key: ohm * miles for key, ohm in per_mile.items()}
        for start, end, miles in (("S", "Fork", 15), ("Fork", "Mill", 85), ("Fork", "Quarry", 70))
    ]
    indicators = [
        {"name": f"FI {end}", "section": ["Fork", end], "distance": 16} for end in ("Mill", "Quarry")
    ]
    feeder = {"terminals": [{"name": "S"}], "sections": sections, "indicators": indicators}
    line = create_line(cases.line_file("simulated-1989", **feeder))
    send("simulated-1989", line, "S")
    return _analysed(line, run_tasks)


def voltages_only_event(run_tasks):
    line, record = cases.line_of("miswired-ct"), cases.files("miswired-ct", "ELMHURST")
    record["ELMHURST.cfg"] = re.sub(rb"IL(\d),[ABC],,A,", rb"Spare \1,,,degC,", record["ELMHURST.cfg"])
    cases.send(record, line=line, terminal="Elmhurst")
    return _analysed(line, run_tasks)


def waves_only_event(run_tasks):
    line = cases.line_of("travelling-wave")
    for terminal in ("Hillcrest", "Ironwood"):
        cases.send(cases.files("travelling-wave", f"{terminal.upper()}-wave"), line=line, terminal=terminal)
    return _analysed(line, run_tasks)
