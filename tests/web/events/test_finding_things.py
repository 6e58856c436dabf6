"""Lists, searches, and forms that were drawn before a colleague's change."""

import io
import zipfile

import pytest

from faultweb.events.intake import assign
from faultweb.events.models import Event, InboxItem, Placement
from faultweb.events.pairing import by_hand
from faultweb.network.services import create_line
from tests.support.forms import form_with
from tests.support.storm import line_document
from tests.web.events.cases import TAPPED, files, line_of, renamed, send, shifted

pytestmark = pytest.mark.django_db

ALDER, BIRCH = files(TAPPED, "ALDER"), files(TAPPED, "BIRCH")


@pytest.fixture
def desk(client_as):
    return client_as("dispatcher")


def found(client, path):
    return [row.pk for row in client.get(path).context["rows"]]


def test_a_merged_events_number_finds_the_one_that_took_it(desk):
    line_of(TAPPED)
    send(ALDER, shifted(BIRCH, 100_000))
    gone, kept = Event.objects.all()
    by_hand.merge(gone, kept)
    assert found(desk, f"/events/?q={gone.pk}") == found(desk, f"/events/?q=Event {kept.pk}") == [kept.pk]


def test_an_archives_name_finds_its_record_and_event(desk):
    line_of(TAPPED)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in ALDER.items():
            archive.writestr(name, data)
    receipt = send(shifted(BIRCH, 100_000), {"A.ZIC": packed.getvalue()})
    assert found(desk, "/records/?q=a.zic") == [receipt.records[0].pk]
    assert found(desk, "/events/?q=A.ZIC") == [receipt.events[0].pk]


def test_the_list_is_filtered_by_line_and_shows_numbers(desk):
    line, other = line_of(TAPPED), create_line(line_document("Other"))
    (event,) = send(ALDER).events
    assert (found(desk, f"/events/?line={line.pk}"), found(desk, f"/events/?line={other.pk}")) == (
        [event.pk],
        [],
    )
    assert f'aria-label="Event {event.pk}"' in desk.get("/events/").text


def test_no_page_lists_every_line_of_a_large_network(desk):
    for number in range(35):
        create_line(line_document(f"Line {number}"))
    (item,) = send(ALDER).items
    for path in (
        "/upload/",
        "/phasors/",
        "/inbox/",
        f"/records/{item.record_id}/place/",
        "/records/",
        "/events/?q=x",
    ):
        assert "Line 17" not in desk.get(path).text, path


def test_an_assumed_zone_is_named_until_one_is_set(desk):
    line_of(TAPPED)
    (event,) = send(ALDER).events
    assert "taken to be in UTC" in desk.get(f"/events/{event.pk}/records/").text
    recorder = event.placements.get().record.recorder
    type(recorder).objects.update(time_zone="UTC")
    assert "taken to be in" not in desk.get(f"/events/{event.pk}/records/").text


def test_a_stale_page_does_not_undo_a_colleagues_placing(desk):
    line = line_of(TAPPED)
    (record,) = send(renamed(ALDER, "Bay 7")).records
    path = f"/records/{record.pk}/place/"
    stale = form_with("terminal", desk.get(path)) | {"terminal": line.terminals.get(name="Cedar").pk}
    assign(record, line.terminals.get(name="Alder"))
    page = desk.post(path, stale)
    assert "Not saved" in page.text and Placement.objects.get().terminal.name == "Alder"
    desk.post(path, form_with("terminal", page))
    assert Placement.objects.get().terminal.name == "Cedar"


def test_a_stale_panel_does_not_regroup(desk):
    line_of(TAPPED)
    receipt = send(ALDER)
    path = f"/events/{receipt.events[0].pk}/records/"
    stale = form_with("record", desk.get(path)) | {"record": receipt.records[0].pk}
    send(BIRCH)
    assert "BIRCH.cfg at Birch" in desk.post(f"{path}withdraw/", stale, follow=True).text
    assert Placement.objects.count() == 2


def test_many_items_are_settled_at_once(desk, api_as):
    line = line_of(TAPPED)
    items = [send(renamed(shifted(ALDER, n * 10**5), f"Bay {n}", stem=f"f{n}")).items[0].pk for n in range(4)]
    desk.post("/inbox/bulk/", {"item": items[:2], "action": "place", "terminal": line.terminals.first().pk})
    assert Event.objects.count() == 2
    desk.post("/inbox/bulk/?q=Bay 2", {"all": items[-1], "action": "dismiss"})
    assert InboxItem.objects.open().get().pk == items[3]
    answer = api_as("dispatcher").post(
        "/api/v1/inbox/bulk/", {"items": items[2:], "action": "dismiss"}, format="json"
    )
    assert answer.json()["done"] == 1 and "already settled, by" in answer.json()["refused"][str(items[2])]
