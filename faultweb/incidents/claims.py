"""Who works on which incident. As with events, a claim runs out if its worker dies."""

from datetime import datetime, timedelta

from django.conf import settings
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from faultweb.events.analysis.claims import GRACE_S
from faultweb.events.models import Event
from faultweb.incidents.gathering import NEARBY
from faultweb.incidents.models import Incident, Member
from faultweb.prepared import prepared

# So long, an incident waits for other events of its moment that are still being analysed.
LONGEST_WAIT = timedelta(seconds=12)
MOST_LOOKED_AT = 20


def claim_next() -> Incident | None:
    lease = timedelta(seconds=settings.FAULTWEB_TASK_TIME_LIMIT_S + GRACE_S)
    for incident in waiting():
        if _more_is_coming(incident):
            continue
        as_seen = wanted(incident).filter(attempts=incident.attempts)
        incident.attempts += 1
        if as_seen.update(attempts=incident.attempts, claimed_until=timezone.now() + lease):
            return incident
    return None


def waiting() -> list[Incident]:
    """The first few whose events are all analysed and placed, in turn."""
    return _in_turn(timezone.now(), settings.FAULTWEB_MAX_ATTEMPTS)


@prepared
def _in_turn(now: datetime, most_attempts: int) -> QuerySet[Incident]:
    unplaced = Member.objects.filter(incident=OuterRef("pk"), is_gathered=False)
    eligible = _unclaimed(now).filter(~Exists(unplaced), attempts__lt=most_attempts)
    return eligible.defer("result", "neighbourhood").order_by("bulk", "attempts", "requested_at")[
        :MOST_LOOKED_AT
    ]


def wanted(claim: Incident) -> QuerySet[Incident]:
    """Its row, unless it was answered or asked for again since it was claimed."""
    return Incident.objects.filter(pk=claim.pk, revision=claim.revision, state=Event.State.PENDING)


def postpone(claim: Incident, seconds: float) -> None:
    """The trouble was not its own, so the attempt does not count."""
    wanted(claim).update(
        attempts=claim.attempts - 1, claimed_until=timezone.now() + timedelta(seconds=seconds)
    )


def exhausted() -> QuerySet[Incident]:
    """Those whose every attempt ended with a dead worker."""
    return _unclaimed(timezone.now()).filter(attempts__gte=settings.FAULTWEB_MAX_ATTEMPTS).order_by()


def _unclaimed(now: datetime) -> QuerySet[Incident]:
    free = Q(claimed_until=None) | Q(claimed_until__lte=now)
    return Incident.objects.filter(free, state=Event.State.PENDING)


@prepared
def _unplaced(start: datetime, end: datetime) -> QuerySet[Member, int]:
    unplaced = Member.objects.filter(is_gathered=False, occurred_at__gte=start, occurred_at__lte=end)
    return unplaced.values_list("pk", flat=True)[:1]


def _more_is_coming(incident: Incident) -> bool:
    around = (incident.occurred_at - NEARBY, incident.occurred_at + NEARBY)
    return timezone.now() - incident.requested_at < LONGEST_WAIT and bool(_unplaced(*around))
