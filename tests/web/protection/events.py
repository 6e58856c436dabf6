"""Events whose relays and breakers act at known times, through the real intake and analysis."""

from faultweb.events.models import Event
from faultweb.network.services import create_line
from locator.records import export_comtrade
from tests.library.protection.relays import LINE, ON_LINE, opening
from tests.web.events import cases


def slow_breaker_event(run_tasks, name="Test line"):
    """S trips at 20 ms and opens at 60. R trips at 30, and its breaker takes 100 ms more."""
    line = create_line(LINE.to_dict() | {"name": name})
    records = {
        "S": opening(ON_LINE["S"], 60, name="S", Z1G=[12], TRIP=[20], OUT1=[40], **{"52A": [66]}),
        "R": opening(ON_LINE["R"], 130, name="R", TRIP=[30]),
    }
    for terminal, record in records.items():
        files = {f"{terminal}.{ending.lstrip('.')}": data for ending, data in export_comtrade(record).items()}
        cases.send(files, line=line, terminal=terminal)
    run_tasks()
    return Event.objects.get(line=line)
