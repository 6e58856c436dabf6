"""Learning in the background, a few short steps at a time: read an event, pool the line, try a past fault."""

import json
import logging
import time
from collections.abc import Callable
from datetime import timedelta

from django.conf import settings
from django.db import InterfaceError, OperationalError, transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

import locator
from faultweb.dispatch.models import Finding
from faultweb.events.inputs import inputs_of_event
from faultweb.events.lines import parsed
from faultweb.events.models import Event
from faultweb.events.services import reanalyse_line
from faultweb.learning import priors
from faultweb.learning.concerns import concerns_of
from faultweb.learning.models import Lesson, LineLearning, Request
from faultweb.network.models import Line
from faultweb.studies.running import finding_point
from locator import InputError, learning
from locator.line import Point

logger = logging.getLogger(__name__)

Step = Request.Step
# A worker goes back to the queue this often, so a new fault never waits long behind it.
SLICE_S = 0.5
MOST_REVISED = 50
NOT_READ = "It could not be read"


def lines_due() -> QuerySet[Request]:
    busy = LineLearning.objects.filter(claimed_until__gt=timezone.now())
    return Request.objects.exclude(line__in=busy.values("pk")).order_by("attempts", "pk")


def work_a_while() -> bool:
    """On the line that has waited longest. Says whether there was any."""
    if (
        Event.objects.new_faults_waiting().exists()
        or (first := lines_due().select_related("line").first()) is None
    ):
        return False
    line, now = first.line, timezone.now()
    LineLearning.objects.bulk_create([LineLearning(line=line)], ignore_conflicts=True)
    state, lease = (
        LineLearning.objects.filter(pk=line.pk),
        timedelta(seconds=settings.FAULTWEB_TASK_TIME_LIMIT_S),
    )
    if state.filter(Q(claimed_until=None) | Q(claimed_until__lte=now)).update(claimed_until=now + lease):
        until = time.monotonic() + SLICE_S
        while _take_step(line) and time.monotonic() < until:
            pass
        state.update(claimed_until=None)
    return True


def _take_step(line: Line) -> bool:
    """Requests made meanwhile are not among those answered, so none is lost."""
    own = Request.objects.filter(line=line)
    if (first := own.order_by("step", "pk").first()) is None:
        return False
    alike = list(own.filter(step=first.step, event=first.event_id).order_by("pk")[:500])
    # Counted before the work, so that an event which kills its worker uses up its attempts.
    own.filter(pk=first.pk).update(attempts=F("attempts") + 1)
    line.refresh_from_db()
    times = [each.since for each in alike]
    since = None if None in times else min(filter(None, times))
    asked = Request(
        line=line, event_id=first.event_id, since=since, revise=any(each.revise for each in alike)
    )
    store = _attempt(first, asked)
    with transaction.atomic():
        store()
        own.filter(pk__in=[each.pk for each in alike]).delete()
    return True


Store = Callable[[], object]


def _attempt(first: Request, asked: Request) -> Store:
    """Each step works outside any transaction, and gives back what stores its result."""
    steps = {Step.READ_ALL: _read_all, Step.READ: _read, Step.POOL: _pool, Step.TRY: _try}
    cause = "its worker stopped each time"
    try:
        if first.attempts < settings.FAULTWEB_MAX_ATTEMPTS:
            return steps[Step(first.step)](asked)
    except InputError as error:
        cause = str(error)
    except FileNotFoundError:
        cause = "a record's file is missing from the file store"
    except (OSError, InterfaceError, OperationalError):
        Request.objects.filter(pk=first.pk).update(attempts=first.attempts)
        raise
    except Exception as error:
        logger.exception("%s failed.", first)
        cause = f"it met an error in Faultweb ({type(error).__name__})"
    if first.step == Step.READ and asked.event:
        key = learning.line_key(parsed(asked.line).model)
        time_s, note = asked.event.occurred_at.timestamp(), f"{NOT_READ}: {cause}.".replace("\0", "")
        return _stored(
            asked, asked.event, learning.Lesson(name_of(asked.event), time_s, (), key, "nothing", note)
        )
    if first.step == Step.POOL:
        return lambda: LineLearning.objects.filter(pk=asked.line_id).update(snapshot=None, events=0)
    return lambda: Lesson.objects.filter(pk=first.event_id or 0).update(trials=[])


def _next(asked: Request, step: Step, **more: object) -> Request:
    return Request(**{"line": asked.line, "step": step, "since": asked.since, "revise": asked.revise} | more)


def _read_all(asked: Request) -> Store:
    events = Event.objects.filter(line=asked.line).values_list("pk", flat=True)[: priors.MOST_EVENTS]
    requests = [*(_next(asked, Step.READ, event_id=pk) for pk in events), _next(asked, Step.POOL)]
    return lambda: Request.objects.bulk_create(requests)


def name_of(event: Event) -> str:
    return f"event {event.pk}"


def _past_event(event: Event, line: locator.Line) -> locator.PastEvent:
    inputs, finding = inputs_of_event(event), Finding.objects.filter(event=event).first()
    try:
        place = finding_point(finding, line) if finding else None
    except InputError:
        place = None
    return locator.PastEvent(
        inputs.records, place, inputs.parallel, inputs.overrides, event.occurred_at, name_of(event)
    )


def _read(asked: Request) -> Store:
    event = Event.objects.filter(pk=asked.event_id or 0).select_related("line").first()
    if event is None:
        # It was merged into another, and its lesson is passed over from now on.
        return _next(asked, Step.POOL).save
    line = parsed(event.line).model
    return _stored(asked, event, locator.lesson_of(line, _past_event(event, line)))


def _stored(asked: Request, event: Event, lesson: learning.Lesson) -> Store:
    claim = lesson.claim
    columns = {
        "line": asked.line,
        "occurred_at": event.occurred_at,
        "document": lesson.to_dict(),
        "place": claim and {"section": claim.section, "distance": claim.distance},
        "trials": None,
    }

    def store() -> None:
        was, before = Lesson.objects.filter(pk=event.pk).values_list("occurred_at", "document").first() or (
            None,
            None,
        )
        if before == json.loads(json.dumps(columns["document"])):
            return
        Lesson.objects.update_or_create(event=event, defaults=columns)
        _next(asked, Step.POOL, since=min(event.occurred_at, was or event.occurred_at)).save()

    return store


def _pool(asked: Request) -> Store:
    line, lessons = asked.line, priors.lessons_of(asked.line)
    learnt = priors.keep(priors.pooled(line, lessons))
    concerns = concerns_of(line, learnt)
    times = list(lessons.values_list("occurred_at", flat=True)[: priors.MOST_EVENTS])
    columns = {
        "snapshot_id": learnt.id if learnt.verdicts else None,
        "newest_at": max(times, default=None),
        "learnt_at": timezone.now(),
        "events": learnt.events,
        "concerns": concerns,
        "has_concerns": any(concerns.values()),
    }
    later = Q(occurred_at__gte=asked.since) if asked.since else Q()

    def store() -> None:
        LineLearning.objects.filter(pk=line.pk).update(**columns)
        found = Lesson.objects.filter(later, line=line, place__isnull=False).order_by("-occurred_at")
        events = found.values_list("pk", flat=True)[: priors.MOST_EVENTS]
        Request.objects.bulk_create(_next(asked, Step.TRY, event_id=pk) for pk in events)
        if asked.revise:
            _revise(asked, learnt)

    return store


def _revise(asked: Request, learnt: locator.Learnt) -> None:
    """Only open events, whose answers used the line's past or now can. An engineer's trial is left alone."""
    events = Event.objects.filter(line=asked.line).exclude(workflow=Event.Workflow.CLOSED)
    events = events.filter(current_analysis__is_trial=False, status__in=["located", "external"])
    if asked.since:
        events = events.filter(occurred_at__gt=asked.since + priors.APART)
    is_on = LineLearning.objects.get(pk=asked.line_id).enabled
    taught_s = [each.time_s for each in learnt.verdicts if is_on and each.kind != "nothing"]
    rows = events.values_list("pk", "occurred_at", "current_analysis__result__learning__id")[:MOST_REVISED]
    if due := [
        pk for pk, at, used in rows if used or (taught_s and taught_s[0] < (at - priors.APART).timestamp())
    ]:
        reanalyse_line(asked.line, pk__in=due)


def _try(asked: Request) -> Store:
    lesson = Lesson.objects.filter(pk=asked.event_id or 0, place__isnull=False).defer("document").first()
    if lesson is None or lesson.place is None:
        return lambda: None
    event, line = lesson.event, parsed(asked.line).model
    place = Point(tuple(lesson.place["section"]), lesson.place["distance"])
    earlier = priors.learnt_before(asked.line, event.occurred_at)
    trials = locator.trials_of(line, _past_event(event, line), place, earlier)
    rows = [trial._asdict() | {"earlier_events": earlier.events if earlier else 0} for trial in trials]
    return lambda: Lesson.objects.filter(pk=lesson.pk).update(trials=locator.plain(rows))
