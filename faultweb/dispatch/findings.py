"""Recording the place and the cause that the crew found, and keeping the place when the line is edited."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from faultweb.accounts.audit import log_change
from faultweb.accounts.models import User
from faultweb.dispatch.feed import add_to_feed
from faultweb.dispatch.models import Cause, CauseCode, Finding
from faultweb.dispatch.models.causes import code_for
from faultweb.dispatch.patrol import separate_faults
from faultweb.dispatch.workflow import lock
from faultweb.events.lines import line_of
from faultweb.events.models import Analysis, Event
from faultweb.network.models import Line
from faultweb.prepared import prepared
from locator import InputError, excerpt
from locator.line import NEAR_M, Point, Tower, carry_markers, find_stretch
from locator.line import Line as LocatorLine

SLACK = 1e-6


def find_place(
    line: LocatorLine,
    *,
    tower: str | None = "",
    distance: float | None = None,
    measured_from: str = "",
    section: Sequence[str] | None = None,
) -> tuple[Point, str]:
    """The point that a crew's report means, and the tower's name if it gave one."""
    start = measured_from or line.root
    if start not in line.nodes:
        known = ", ".join(line.terminal_names)
        raise InputError(f"the line has no such station; it has {known}", place="measured_from")
    if tower:
        named = _tower(line, tower)
        stands_at = line.distance_from(start, named.point)
        if distance is not None and abs(stands_at - distance) * line.metres_per_unit > NEAR_M:
            raise InputError(
                f"tower {named.name} stands {stands_at:.2f} {line.length_unit} from {start}; "
                "give the tower or the distance",
                place="distance",
            )
        return named.point, named.name
    if distance is None:
        raise InputError("give a tower or a distance", place="distance")
    return _point(line, start, distance, section), ""


def _tower(line: LocatorLine, name: str) -> Tower:
    towers = [tower for tower in line.towers if tower.name == name] or [
        tower for tower in line.towers if tower.name.casefold() == name.casefold()
    ]
    if len(towers) != 1:
        listed = "" if line.towers else "; it has no towers listed, so give a distance"
        raise InputError(f"the line has no tower named {excerpt(name)}{listed}", place="tower")
    return towers[0]


def _point(line: LocatorLine, start: str, distance: float, key: Sequence[str] | None) -> Point:
    points: list[Point] = []
    for section in line.sections_outward:
        if key and section.key != tuple(key):
            continue
        low, high = line.span(section)
        to_low, to_high = (line.path_length(start, node) for node in section.key)
        if min(to_low, to_high) - SLACK <= distance <= max(to_low, to_high) + SLACK:
            along = distance - to_low if to_low < to_high else to_low - distance
            point = Point(section.key, round(min(max(low + along, low), high), 9))
            if all(line.separation(point, other) > 2 * SLACK for other in points):
                points.append(point)
    where = f"{distance:g} {line.length_unit} from {start}"
    if not points:
        raise InputError(f"{where} is not on {'that section' if key else 'the line'}", place="distance")
    if len(points) > 1:
        branches = " and on ".join(" to ".join(point.section) for point in points)
        raise InputError(f"{where} lies on {branches}; choose the section", place="section")
    return points[0]


def _facts(finding: Finding | None, cause: Cause | None) -> dict[str, Any] | None:
    if finding is None:
        return {"cause": str(cause), "details": cause.details} if cause else None
    place = {"tower": finding.tower, "distance": finding.distance, "section": " to ".join(finding.section)}
    coded = {"coded as": str(cause)} if cause and str(cause) != finding.cause else {}
    return place | {"cause": finding.cause, "details": finding.details} | coded


def _set_place(finding: Finding, line: LocatorLine, point: Point) -> None:
    finding.section_from, finding.section_to = point.section
    finding.origin, finding.unit, finding.distance = line.root, line.length_unit, point.distance


def _answer_now(event: Event, finding: Finding) -> dict[str, Any] | None:
    """Never a trial, whose inputs an engineer may have tuned to the known place.

    Of separate faults, the crew found the nearest.
    """
    result = event.analyses.filter(is_trial=False).values_list("result", flat=True).first()
    if places := [fault["location"] for fault in separate_faults(result)]:
        return dict(min(places, key=lambda place: abs(place["distance"] - finding.distance)))
    return result["location"] if result else None


@prepared
def _unanswered(event: int) -> QuerySet[Finding]:
    return Finding.objects.filter(event=event, answer__isnull=True)


def note_first_answer(event: Event, analysis: Analysis) -> None:
    """For a finding that was recorded before the event had any answer."""
    finding = _unanswered.first(event.pk)
    if finding and analysis.result["location"]:
        finding.answer = analysis.result["location"]
        finding.save(update_fields=["answer"])
        add_to_feed(finding)


@transaction.atomic
def save_finding(
    event: Event, user: User | None, *, cause: str, details: str = "", cause_code: str = "", **place: Any
) -> Finding:
    """Record or correct the finding. `place` is as for `find_place`; without it, the place stays.

    `cause` is in anybody's words. Without `cause_code`, new words are coded by `code_for`.
    """
    event = lock(event)
    stored, coded = Finding.objects.filter(event=event).first(), Cause.objects.filter(event=event).first()
    before = _facts(stored, coded)
    finding = stored or Finding(event=event)
    if place or not stored:
        line = line_of(event)
        point, finding.tower = find_place(line, **place)
        _set_place(finding, line, point)
    if not stored:
        finding.answer = _answer_now(event, finding)
    code = cause_code or (coded.code if coded and finding.cause == cause else code_for(cause))
    finding.cause, finding.details = cause, details
    if (after := _facts(finding, Cause(code=code))) != before:
        if coded and not stored:
            add_to_feed(coded)
        coded = _store_cause(event, user, code, details)
        finding.recorded_by, finding.recorded_at = coded.recorded_by, coded.recorded_at
        finding.save()
        log_change(user, event, "corrected the finding" if stored else "recorded the finding", before, after)
        add_to_feed(finding)
    return finding


@transaction.atomic
def save_cause(event: Event, user: User | None, code: str, details: str = "") -> Cause:
    """Record or correct the cause alone. A finding keeps its place, and its words if the code stays."""
    event = lock(event)
    finding, stored = Finding.objects.filter(event=event).first(), Cause.objects.filter(event=event).first()
    if finding:
        save_finding(event, user, cause=cause_words(event, code), details=details, cause_code=code)
    elif (after := _facts(None, Cause(code=code, details=details))) != (before := _facts(None, stored)):
        add_to_feed(_store_cause(event, user, code, details))
        log_change(user, event, "corrected the cause" if stored else "recorded the cause", before, after)
    return Cause.objects.get(event=event)


def cause_words(event: Event, code: str) -> str:
    """The finding's own words while they stand for this code, and else the code's."""
    own = Finding.objects.filter(event=event, event__cause__code=code).values_list("cause", flat=True)
    return own.first() or str(CauseCode(code).label)


def _store_cause(event: Event, user: User | None, code: str, details: str) -> Cause:
    signed = {"recorded_by": user.username if user else "", "recorded_at": timezone.now()}
    cause, _ = Cause.objects.update_or_create(
        event=event, defaults={"code": code, "details": details} | signed
    )
    return cause


@transaction.atomic
def delete_finding(event: Event, user: User | None, *, keep_cause: bool = False) -> None:
    """Remove the place and the cause, or whichever of them the event has."""
    finding, cause = Finding.objects.filter(event=event).first(), Cause.objects.filter(event=event).first()
    if removed := [row for row in (finding, None if keep_cause else cause) if row]:
        left = _facts(None, cause if keep_cause else None)
        log_change(
            user, event, f"removed the {'finding' if finding else 'cause'}", _facts(finding, cause), left
        )
        add_to_feed(removed[0])
    if finding and cause and keep_cause:
        add_to_feed(cause)
    for row in removed:
        row.delete()


def carry_findings(line: Line, before: Mapping[str, Any], renames: Mapping[str, str]) -> None:
    """After an edit. A closed event keeps the line as it was, and so its finding stays."""
    if findings := list(Finding.objects.filter(event__line=line, event__line_as_closed=None)):
        carry(findings, LocatorLine.from_dict(before), line.to_locator(), renames)


def carry(
    findings: Iterable[Finding], old: LocatorLine, new: LocatorLine, renames: Mapping[str, str]
) -> None:
    for finding in findings:
        was = finding.location
        if point := point_after_edit(finding, old, new, renames):
            _set_place(finding, new, point)
        if finding.location != was:
            finding.save()
            log_change(None, finding.event, "moved the finding with its line", was, finding.location)
            add_to_feed(finding)


def point_after_edit(
    finding: Finding, old: LocatorLine, new: LocatorLine, renames: Mapping[str, str]
) -> Point | None:
    """A finding follows its tower. A distance stays as the crew gave it, where it can.

    None where its section is gone: the finding then stays as it was written, and is no longer scored.
    """
    if finding.tower and (tower := next((each for each in new.towers if each.name == finding.tower), None)):
        return tower.point
    section = [renames.get(node, node) for node in finding.section]
    written = finding.location | {"from": renames.get(finding.origin, finding.origin), "section": section}
    if written["from"] == new.root and (stretch := find_stretch(new, written)):
        return stretch.point
    with suppress(InputError):
        old.section((finding.section_from, finding.section_to))
        (moved,) = carry_markers("findings", [finding.location | {"name": ""}], old, new, renames)
        return Point(tuple(moved["section"]), moved["distance"])
    return None
