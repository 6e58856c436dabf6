"""Background work. A message names nothing: it only sends a worker to take what is most urgent."""

import logging
import time

from celery import shared_task
from django.conf import settings
from django.db import InterfaceError, OperationalError

from faultweb.incidents import claims
from faultweb.incidents.analysis import analyse, fail
from faultweb.incidents.gathering import gather_next, give_up_on_next, next_ungathered
from faultweb.incidents.services import wake_worker

logger = logging.getLogger(__name__)

# Shorter than the events' turn, since each of those is someone's first answer.
TURN_S = 0.2


@shared_task
def work() -> None:
    """Place events and analyse incidents for a moment. Then send for a worker again if there is more."""
    until = time.monotonic() + TURN_S
    while time.monotonic() < until:
        if not _take_step():
            return
    _wake_if_waiting()


def _take_step() -> bool:
    """Place one event, or else analyse one incident. False if there is neither."""
    try:
        if gather_next():
            return True
    except (InterfaceError, OperationalError):
        raise
    except Exception:
        logger.exception("An event could not be compared with its neighbours, and stays by itself.")
        give_up_on_next()
        return True
    if claim := claims.claim_next():
        analyse(claim)
    return claim is not None


@shared_task
def sweep() -> None:
    """Pick up incidents whose quiet time is over, and whatever a crash or a lost message left undone."""
    for incident in claims.exhausted():
        fail(incident, f"The analysis was started {settings.FAULTWEB_MAX_ATTEMPTS} times, and never ended.")
    _wake_if_waiting()


def _wake_if_waiting() -> None:
    member, incidents = next_ungathered.first(), claims.waiting()
    if waiting := [each.bulk for each in (member and member.event, *incidents[:1]) if each]:
        wake_worker(bulk=all(waiting))
