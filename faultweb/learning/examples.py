"""Gives an example line its past: the crews' findings, on events that are then closed."""

import json
from datetime import UTC, date
from pathlib import Path
from typing import Any

from faultweb.dispatch.findings import save_finding
from faultweb.dispatch.workflow import set_workflow
from faultweb.events.models import Event
from faultweb.network.models import Line


def give_a_past(folder: Path, line: Line, **_: Any) -> None:
    """`made-up-findings.json` has a distance and a cause by the day. All events but the newest are past."""
    if not (path := folder / "made-up-findings.json").exists():
        return
    findings = {date.fromisoformat(day): finding for day, finding in json.loads(path.read_bytes()).items()}
    for event in Event.objects.filter(line=line)[1:]:
        if finding := findings.get(event.occurred_at.astimezone(UTC).date()):
            save_finding(event, None, **finding)
        set_workflow(event, Event.Workflow.CLOSED, None)
