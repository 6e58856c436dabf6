import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from faultweb.events.models import Event, InboxItem, Placement, Record
from tests.web.events.cases import CLASSIC, TAPPED, files, grouped, line_of, renamed, send, shifted

pytestmark = pytest.mark.django_db

ALDER = files(TAPPED, "ALDER")


@pytest.fixture
def desk(client_as):
    return client_as("dispatcher")


def parts(contents):
    return [SimpleUploadedFile(name, data) for name, data in contents.items()]


def test_the_upload_works_without_its_script(desk):
    line = line_of(TAPPED)
    form = {
        "files": parts(renamed(ALDER, "Bay 7") | {"bad.eve": b""}),
        "to": line.terminals.get(name="Cedar").pk,
    }
    page = desk.post("/upload/", form, follow=True).text
    assert "bad.eve: the file is empty" in page and "Open event" in page
    assert Placement.objects.get().terminal.name == "Cedar"


def test_an_upload_for_a_line_that_is_gone_stores_nothing(desk):
    answer = desk.post(
        "/upload/", {"files": parts(ALDER), "to": "line-99"}, headers={"Accept": "application/json"}
    )
    assert answer.status_code == 400 and not Record.objects.exists()


def test_a_dispatcher_sees_the_offer_and_is_told_who_can_take_it(desk):
    page = desk.post("/upload/", {"files": parts(files(CLASSIC))}, follow=True).text
    assert "Make the line Center-Jamestown 345 kV?" in page and "An engineer can make it" in page


def test_the_event_list_filters_and_pages(desk, run_tasks):
    assert "No events yet" in desk.get("/events/").text
    line_of(CLASSIC), line_of(TAPPED)
    send(files(CLASSIC), ALDER)
    run_tasks()
    first = desk.get("/events/?page_size=1")
    assert [event.line.name for event in first.context["rows"]] == ["Alder-Birch-Cedar 230 kV"]
    assert "mi from Center" in desk.get(first.context["next_url"]).text
    assert "No event fits" in desk.get("/events/?fault_type=ABC").text
    assert "Enter a valid date" in desk.get("/events/?date_from=soon").text


def test_names_in_files_stay_text_on_every_page(desk):
    line_of(TAPPED)
    name = "<img src=x>"
    (item,) = send(renamed(ALDER, name, name, stem=name)).items
    (event,) = send(renamed(ALDER, "Alder", name, stem=name)).events
    panel = reverse("events:records_panel", args=[event.pk])
    place = reverse("events:place", args=[item.record_id])
    for path in (
        "/inbox/",
        item.get_absolute_url(),
        "/records/",
        place,
        panel,
        f"/upload/?records={item.record_id}",
    ):
        page = desk.get(path).text
        assert "&lt;img src=x&gt;" in page and name not in page


def test_an_inbox_item_is_placed_and_the_user_stays_on_this_site(desk):
    terminal = line_of(TAPPED).terminals.first()
    (item,) = send(renamed(ALDER, "Bay 7")).items
    url = reverse("events:assign", args=[item.pk])
    assert "Choose a terminal." in desk.post(url, {"terminal": "x"}, follow=True).text
    assert desk.post(url, {"terminal": terminal.pk, "next": "//example.invalid/"}).url == "/inbox/"
    assert grouped() == [["ALDER"]]
    assert "already settled" in desk.post(url, {"terminal": terminal.pk}, follow=True).text
    assert "Placed" in desk.get("/inbox/?settled=1").text


def test_an_unread_file_can_be_fetched_tried_again_and_dismissed(desk):
    item = send({"scan.pdf": b"%PDF-1.7"}, origin="folder").failures[0].item
    fetched = desk.get(reverse("events:inbox_file", args=[item.pk, item.files["scan.pdf"]]))
    assert fetched.getvalue() == b"%PDF-1.7" and "attachment" in fetched["Content-Disposition"]
    assert desk.get(reverse("events:inbox_file", args=[item.pk, "0" * 64])).status_code == 404
    desk.post(reverse("events:read_again", args=[item.pk]))
    assert InboxItem.objects.open().get() == item
    desk.post(reverse("events:dismiss", args=[item.pk]))
    assert InboxItem.objects.get().resolved_by == desk.user


def test_a_doubt_is_shown_on_the_event_and_answered_there(desk):
    line_of(TAPPED)
    (event,) = send(ALDER, shifted(files(TAPPED, "BIRCH"), 100)).events
    panel = desk.get(reverse("events:records_panel", args=[event.pk])).text
    assert "show the same fault?" in panel and "No record from Alder or Cedar yet" in panel
    desk.post(reverse("events:answer", args=[InboxItem.objects.get().pk]), {"same_fault": "yes"})
    assert grouped() == [["ALDER", "BIRCH"]]


def test_split_merge_and_remove_from_the_events_page(desk):
    line_of(CLASSIC)
    receipt = send(files(CLASSIC))
    event, jamestown = receipt.events[0], receipt.records[1]
    desk.post(reverse("events:split", args=[event.pk]), {"record": jamestown.pk})
    other = Event.objects.exclude(pk=event.pk).get()
    assert f'value="{other.pk}">Event' in desk.get(reverse("events:records_panel", args=[event.pk])).text
    desk.post(reverse("events:merge", args=[event.pk]), {"event": other.pk})
    assert grouped() == [["CENTER", "JAMESTOWN"]]
    answer = desk.post(reverse("events:withdraw", args=[event.pk]), {"record": jamestown.pk})
    assert grouped() == [["CENTER"]] and answer.url == InboxItem.objects.open().get().get_absolute_url()
    desk.post(reverse("events:place", args=[jamestown.pk]), {"terminal": event.line.terminals.last().pk})
    assert Placement.objects.count() == 2
