"""What an engineer should look into on one line, as the fleet's list gives it."""

from typing import Any

import locator
from faultweb.events.lines import parsed
from faultweb.network.models import Line
from faultweb.studies.relays import relays_of
from locator import Z95, Learnt
from locator.learning import Instrument
from locator.studies import DEFAULT_ZONE_1_PERCENT

Document = dict[str, Any]


def event_id(name: str) -> int:
    """A lesson goes by the name "event 12"."""
    return int(name.rpartition(" ")[2])


def concerns_of(line: Line, learnt: Learnt) -> Document:
    far = [each for each in learnt.constants if each.is_far]
    return {
        "constants": [constant_row(each) for each in far],
        "reach": reach_rows(line, learnt) if far else [],
        "instruments": [instrument_row(each) for each in learnt.instruments if each.is_off],
        "changes": change_rows(learnt),
        "findings": [
            {"event": event_id(each.name), "objection": each.objection}
            for each in learnt.verdicts
            if each.objection
        ],
    }


def constant_row(each: locator.learning.Constant) -> Document:
    return {
        "between": list(each.between),
        **{name: getattr(each, name) for name in ("name", "listed", "learnt", "low", "high", "is_off")},
        "change_percent": 100 * each.change,
        "margin_percent": 100 * Z95 * each.sigma / each.listed,
    }


def instrument_row(each: Instrument) -> Document:
    return {
        **{name: getattr(each, name) for name in ("terminal", "recorder", "kind", "phase", "is_off")},
        "percent": each.percent,
        "margin_percent": Z95 * each.percent_sigma,
        "angle_deg": each.angle_deg,
        "margin_deg": Z95 * each.angle_sigma_deg,
    }


def reach_rows(line: Line, learnt: Learnt) -> list[Document]:
    model = parsed(line).model
    reaches = [learnt.ground_reach(model, name, relay) for name, relay in relays_of(line, model).items()]
    return [
        {
            "terminal": each.terminal,
            "change_percent": 100 * (each.factor - 1),
            "margin_percent": 100 * Z95 * each.sigma,
            "zone_1_percent": DEFAULT_ZONE_1_PERCENT * each.factor,
        }
        for each in reaches
    ]


def change_rows(learnt: Learnt) -> list[Document]:
    return [{"event": event_id(each.name), "subject": each.subject} for each in learnt.changes]
