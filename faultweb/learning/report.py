"""All that a line has learnt, and what it is worth. The page and the API share it."""

from statistics import median
from typing import Any

import locator
from faultweb.events.lines import parsed
from faultweb.learning import concerns, priors
from faultweb.learning.concerns import Document, event_id
from faultweb.learning.models import Lesson, LineLearning, Request
from faultweb.learning.services import choices_of
from faultweb.network.models import Line
from locator import Z95, Learnt
from locator.learning import line_key
from locator.waves import travel_s


def current(line: Line) -> Learnt:
    """Empty where nothing is learnt yet, or not since the line was edited."""
    snapshot = LineLearning.objects.filter(pk=line.pk).values_list("snapshot_id", flat=True).first()
    learnt, key = priors.stored(snapshot) if snapshot else None, line_key(parsed(line).model)
    return learnt if learnt and learnt.line_key == key else Learnt(key)


def report_of(line: Line, learnt: Learnt) -> Document:
    model, choices = parsed(line).model, choices_of(line)
    events = _events(line, learnt, choices["left_out"])
    return {
        "line": line.pk,
        "unit": model.length_unit,
        **choices,
        "pending": Request.objects.filter(line=line).exists(),
        "events_used": learnt.events,
        "known_places": learnt.known_places,
        "constants": [concerns.constant_row(each) for each in learnt.constants],
        "reach": concerns.reach_rows(line, learnt) if learnt.constants else [],
        "instruments": [concerns.instrument_row(each) for each in learnt.instruments],
        "sources": _sources(model, learnt),
        "travel_times": [
            {
                "between": [each.start, each.end],
                "listed_us": 1e6 * travel_s(model, each.start, each.end),
                "learnt_us": each.time_us,
                "margin_us": Z95 * each.sigma_us,
                "cable_difference_us": each.cable_difference_us,
            }
            for each in learnt.travels
        ],
        "changes": concerns.change_rows(learnt),
        "worth": _worth(events),
        "events": events,
    }


def _sources(model: locator.Line, learnt: Learnt) -> list[Document]:
    rows = []
    for name in (name for name in model.terminal_names if name in learnt.sources):
        listed = (model.terminal(name).source_z1, model.terminal(name).source_z0)
        for sequence, was, usual in zip(("positive", "zero"), listed, learnt.sources[name], strict=True):
            if usual:
                ohms = {"listed": _ohms(was), "learnt": _ohms(usual.ohm)}
                rows.append(
                    {"terminal": name, "sequence": sequence, **ohms, "margin_percent": 100 * Z95 * usual.size}
                )
    return rows


def _ohms(z: complex | None) -> Document | None:
    return {"r": z.real, "x": z.imag} if z else None


def _events(line: Line, learnt: Learnt, left_out: list[int]) -> list[Document]:
    verdicts = {event_id(each.name): each for each in learnt.verdicts}
    lessons = Lesson.objects.filter(line=line, event__merged_into=None).order_by("-occurred_at", "-pk")
    columns = ("pk", "occurred_at", "event__fault_type", "place", "trials")
    rows = []
    for pk, occurred_at, fault_type, place, trials in lessons.filter(
        pk__in=[*verdicts, *left_out]
    ).values_list(*columns):
        verdict = None if pk in left_out else verdicts[pk]
        is_believed = bool(verdict and verdict.place_by)
        rows.append(
            {
                "event": pk,
                "occurred_at": occurred_at,
                "fault_type": fault_type or None,
                "use": verdict.kind if verdict else "left_out",
                "note": verdict.note if verdict else "",
                "distance": place["distance"] if place and is_believed else None,
                "place_by": verdict and verdict.place_by,
                "objection": verdict.objection if verdict else "",
                "trials": (trials or []) if is_believed else [],
            }
        )
    return rows


def _worth(events: list[Document]) -> list[Document]:
    """Over the faults that had an earlier event to learn from, and were located both ways."""
    trials = [trial for event in events for trial in event["trials"] if trial["earlier_events"]]
    trials = [each for each in trials if None not in (each["listed_error"], each["learnt_error"])]
    groups: dict[str, list[Any]] = {"several": [], "one": []}
    for trial in trials:
        groups["one" if len(trial["terminals"]) == 1 else "several"].append(trial)
    keys = ("listed_error", "learnt_error", "listed_margin", "learnt_margin")
    return [
        {"ends": ends, "count": len(own), **{key: median(abs(each[key]) for each in own) for key in keys}}
        for ends, own in groups.items()
        if own
    ]
