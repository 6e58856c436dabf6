"""A prepared query gives what the plain one gives."""

from datetime import UTC, datetime, timedelta, timezone

import pytest
from django.db import IntegrityError, connection, transaction
from django.db.models import F
from django.test.utils import CaptureQueriesContext

from faultweb.events.models import Event, StoredFile
from faultweb.network.models import Recorder
from faultweb.network.services import create_line
from faultweb.prepared import insert, insert_all, prepared, save_fields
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


@pytest.fixture
def event():
    line = create_line(line_document("100% 'Elm' $1 ?"))
    return Event.objects.create(line=line, occurred_at=NOON, overrides={"shot": [1.5, None]}, bulk=True)


def fields_of(row):
    return {name: value for name, value in vars(row).items() if name != "_state"}


def test_rows_come_as_the_queryset_gives_them(event):
    def build(since):
        events = Event.objects.filter(occurred_at__gte=since, line__name="100% 'Elm' $1 ?", error="")
        joined = events.select_related("line", "current_analysis", "announcement").defer("trial")
        return joined.annotate(shots=F("overrides__shot"), name=F("line__name"))

    with CaptureQueriesContext(connection) as queries:
        (ours,) = prepared(build)(NOON)
        assert (ours.current_analysis, hasattr(ours, "announcement")) == (None, False)
    (plain,) = build(NOON)
    assert len([each for each in queries if "events_event" in each["sql"]]) == 1
    assert (fields_of(ours), fields_of(ours.line)) == (fields_of(plain), fields_of(plain.line))
    assert (ours.shots, ours.bulk, ours.get_deferred_fields(), ours.trial) == (
        [1.5, None],
        True,
        {"trial"},
        {},
    )
    values = prepared(lambda pk: Event.objects.filter(pk=pk).values_list("occurred_at", "bulk", "overrides"))
    assert values(event.pk) == [(NOON, True, {"shot": [1.5, None]})]


def test_a_flag_or_none_chooses_its_own_query(event):
    @prepared
    def events(bulk, line):
        return Event.objects.filter(bulk=bulk, **({} if line is None else {"line": line}))

    found = [events(True, None), events(False, None), events(True, event.line_id + 1), events(True, None)]
    assert found == [[event], [], [], [event]]


def test_an_update_changes_the_rows_and_columns_that_it_names(event):
    other = Event.objects.create(line=event.line, occurred_at=NOON)
    as_seen = prepared(lambda pk, revision: Event.objects.filter(pk=pk, revision=revision))
    for revision, distance in enumerate([2.5, None, 7.0]):
        columns = {"distance": distance, "trial": {"a": "%s"}, "claimed_until": NOON, "line": event.line}
        assert as_seen.update(event.pk, revision, revision=F("revision") + 1, **columns) == 1
        event.refresh_from_db()
        assert {name: getattr(event, name) for name in columns} == columns
    assert as_seen.update(event.pk, 0, distance=1.0) == 0
    other.error, other.low = "saved", 4.0
    save_fields(other, ["error"])
    stored = Event.objects.order_by("pk").values_list("revision", "distance", "error", "low")
    assert list(stored) == [(3, 7.0, "", None), (0, None, "saved", None)]


def test_a_new_row_gets_its_id_and_a_repeat_is_refused_or_passed_over():
    first, again = Recorder(station="Elm"), Recorder(station="Elm")
    assert (insert(first), insert(again, if_absent=True), again.pk) == (True, False, None)
    assert fields_of(Recorder.objects.get()) == fields_of(first)
    with pytest.raises(IntegrityError), transaction.atomic():
        insert(again)
    insert_all([StoredFile(f"{number % 9}", number) for number in range(11)], if_absent=True)
    assert sorted(StoredFile.objects.values_list("size", flat=True)) == list(range(9))


def test_a_query_outlives_its_connection(transactional_db):
    names = prepared(lambda: Recorder.objects.values_list("station", flat=True))
    insert(Recorder(station="Elm"))
    assert names() == ["Elm"]
    connection.close()
    assert names() == ["Elm"]
