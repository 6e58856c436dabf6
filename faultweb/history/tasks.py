"""Background work on loads. It is all bulk work, which new faults overtake."""

from datetime import timedelta

from celery import shared_task
from django.utils import timezone

from faultweb.history import loading
from faultweb.history.models import Load

# A load that has been still for this long has lost its worker, or has been sent its last file.
STILL_S = 10


@shared_task
def load_next(pk: int, has_more: bool = False) -> None:
    """Read one entry, and go on to the next. With `has_more`, the sender is still uploading."""
    if loading.read_next(pk):
        loading.load_soon(pk, has_more)
    elif not has_more:
        loading.release_analyses()


@shared_task
def sweep() -> None:
    still = timezone.now() - timedelta(seconds=STILL_S)
    unfinished = set(loading.waiting().order_by().values_list("load", flat=True).distinct())
    for pk in Load.objects.filter(pk__in=unfinished, worked_at__lt=still).values_list("pk", flat=True):
        loading.load_soon(pk)
    if not (unfinished or Load.objects.filter(worked_at__gte=still).exists()):
        loading.release_analyses()
