"""Events made from the examples, through the real intake and analysis."""

import json

from faultweb.events.intake import Delivery, take_in
from faultweb.events.models import Event
from faultweb.network.services import create_line
from tests.support.paths import EXAMPLES


def example_line(name, **changes):
    return json.loads((EXAMPLES / name / "line.json").read_text()) | changes


def send(name, line, terminal):
    """Takes in one terminal's records of an example."""
    files = json.loads((EXAMPLES / name / "case.json").read_text())["records"][terminal]
    stems = {file.rpartition(".")[0] for file in files}
    contents = {path.name: path.read_bytes() for path in (EXAMPLES / name).iterdir() if path.stem in stems}
    take_in(contents, Delivery(line=line, terminal=terminal))


def example_event(name, run_tasks, *, terminals=None, **line_changes):
    line = create_line(example_line(name, **line_changes))
    for terminal in terminals or line.to_locator().terminal_names:
        send(name, line, terminal)
    run_tasks()
    return Event.objects.get(line=line)
