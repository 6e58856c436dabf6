"""From a recorder's clock to UTC."""

from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from django.conf import settings

from faultweb.events.models import Placement, Record


def _zone(record: Record) -> tzinfo:
    """What a person said of the recorder, else what the file says, else the server's zone."""
    if record.recorder.time_zone:
        return ZoneInfo(record.recorder.time_zone)
    if record.utc_offset_s is not None:
        return timezone(timedelta(seconds=record.utc_offset_s))
    return ZoneInfo(settings.TIME_ZONE)


def trigger_time(record: Record) -> datetime:
    """A record with no usable date keeps the time that it has, which is that of its receipt."""
    if not record.clock_time:
        return record.occurred_at
    start = datetime.fromisoformat(record.clock_time).replace(tzinfo=_zone(record))
    return start.astimezone(UTC) + timedelta(seconds=record.trigger_s)


def set_time(placement: Placement) -> None:
    """The fault's inception where it was found, else the trigger."""
    record = placement.record
    if record.is_typed:  # The time that a person gave is the inception, to the millisecond.
        rounded = record.occurred_at + timedelta(microseconds=500)
        placement.occurred_at = rounded - timedelta(microseconds=rounded.microsecond % 1000)
        return
    from_trigger_s = placement.survey.get("inception_s", record.trigger_s) - record.trigger_s
    placement.occurred_at = record.occurred_at + timedelta(seconds=from_trigger_s)


def is_old(occurred_at: datetime, received_at: datetime) -> bool:
    """Whether a fault was long over by the time its record came."""
    return received_at - occurred_at > timedelta(days=settings.FAULTWEB_OLD_AFTER_DAYS)
