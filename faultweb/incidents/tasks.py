"""Background work. A message names nothing: it only sends a worker to take what is most urgent."""

import logging

from celery import shared_task
from django.conf import settings
from django.db import InterfaceError, OperationalError

from faultweb.incidents import claims
from faultweb.incidents.analysis import analyse, fail
from faultweb.incidents.gathering import gather_next, give_up_on_next, ungathered
from faultweb.incidents.services import wake_worker

logger = logging.getLogger(__name__)


@shared_task
def work() -> None:
    """Place one event, or else analyse one incident. Then send for a worker again if there is more."""
    try:
        has_worked = gather_next()
    except (InterfaceError, OperationalError):
        raise
    except Exception:
        logger.exception("An event could not be compared with its neighbours, and stays by itself.")
        give_up_on_next()
        has_worked = True
    if not has_worked and (claim := claims.claim_next()):
        analyse(claim)
        has_worked = True
    if has_worked:
        _wake_if_waiting()


@shared_task
def sweep() -> None:
    """Pick up incidents whose quiet time is over, and whatever a crash or a lost message left undone."""
    for incident in claims.exhausted():
        fail(incident, f"The analysis was started {settings.FAULTWEB_MAX_ATTEMPTS} times, and never ended.")
    _wake_if_waiting()


def _wake_if_waiting() -> None:
    next_events = ungathered().order_by("event__bulk").values_list("event__bulk", flat=True)[:1]
    if waiting := [*next_events, *claims.waiting().values_list("bulk", flat=True)[:1]]:
        wake_worker(bulk=all(waiting))
