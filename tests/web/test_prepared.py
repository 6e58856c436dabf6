"""A prepared query gives what the plain one gives."""

from datetime import UTC, datetime, timedelta, timezone

import pytest

from faultweb.events.models import Event
from faultweb.network.services import create_line
from faultweb.prepared import prepared
from tests.support.storm import line_document

pytestmark = pytest.mark.django_db

NOON = datetime(2026, 5, 1, 12, tzinfo=UTC)


def test_each_call_has_its_own_arguments_and_rows():
    lines = [create_line(line_document(name)) for name in ("Elm", "O'Fir %s")]
    ids = [
        Event.objects.create(line=lines[n % 2], occurred_at=NOON + timedelta(hours=n)).pk for n in range(20)
    ]
    built = []

    def build(name, since, among):
        built.append(name)
        return Event.objects.filter(line__name=name, occurred_at__gte=since, pk__in=among).select_related(
            "line"
        )

    rows, east = prepared(build), (NOON + timedelta(hours=3)).astimezone(timezone(timedelta(hours=9)))
    assert [event.pk for event in rows("Elm", NOON, ids[:5])] == [ids[4], ids[2], ids[0]]
    (first, second) = rows("O'Fir %s", east, set(ids[1:6]))
    assert (first.pk, second.occurred_at, second.line.name, len(built)) == (ids[5], east, "O'Fir %s", 1)
    assert (len(rows("Elm", NOON, ids)), rows("Elm", NOON, []), rows(None, NOON, ids[:1])) == (10, [], [])
