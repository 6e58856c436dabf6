from celery import shared_task

from faultweb.operations.models import Heartbeat


@shared_task
def heartbeat() -> None:
    """Takes the same road as an analysis, and so shows that queue, worker and database all work."""
    Heartbeat.note(Heartbeat.Kind.WORKER)
