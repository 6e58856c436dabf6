"""Loading an archive."""

import io
import zipfile
from datetime import UTC, datetime, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from faultweb.dispatch.models import Delivery, Subscription, Webhook
from faultweb.events.analysis import claims
from faultweb.events.examples import load_examples
from faultweb.events.intake import inbox
from faultweb.events.models import Analysis, Event, InboxItem, Placement, Record
from faultweb.events.pairing import by_hand
from faultweb.history import adding, loading, tasks
from faultweb.history.models import Load
from faultweb.history.progress import Progress
from faultweb.network.services import create_line
from tests.support.storm import BEGINNING, line_document, make_faults
from tests.web.events.cases import renamed, send, shifted
from tests.web.events.test_upload_in_browser import drop

pytestmark = pytest.mark.django_db

FAULTS = make_faults(["Elm"], 3, seed=5)


@pytest.fixture
def line(settings):
    settings.FAULTWEB_OLD_AFTER_DAYS = 100_000
    Subscription.objects.create(address="crew@utility.example")
    Webhook.objects.create(url="https://hooks.utility.example/")
    return create_line(line_document("Elm"))


def archive(faults=FAULTS):
    """Sorted by station, as archives are."""
    return {
        f"{end}/{name}": data
        for at, end in enumerate(("north", "south"))
        for fault in faults
        for name, data in fault.uploads[at].files.items()
    }


def loaded(*records):
    load = loading.start_load("Old", None)
    for record in records:
        adding.add_files(load, record.items())
    loading.load_soon(load.pk)
    return load


def run_import(folder, *options):
    call_command("import", folder, *options, stdout=(output := io.StringIO()))
    return output.getvalue()


@pytest.fixture
def folder(tmp_path):
    for path, data in (archive() | {"notes.pdf": b"%PDF", "Thumbs.db": b"x"}).items():
        (tmp_path / "old" / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "old" / path).write_bytes(data)
    return tmp_path / "old"


def test_a_folder_becomes_closed_events_that_tell_nobody(line, folder, run_tasks, client_as):
    said = run_import(folder)
    assert "6 records read" in said and "3 located" in said and "notes.pdf: this is no record" in said
    assert Analysis.objects.count() == 3
    run_tasks()
    events = Event.objects.order_by("occurred_at")
    assert [event.distance for event in events] == pytest.approx([f.distance_km for f in FAULTS], abs=1)
    assert {(event.is_history, event.workflow) for event in events} == {(True, "closed")}
    assert not Delivery.objects.exists()
    assert events[0].get_absolute_url() not in client_as("dispatcher").get("/").text


def test_an_import_that_was_stopped_goes_on_where_it_was(line, folder, monkeypatch):
    take_in, taken = loading.take_in, []

    def interrupted(files, delivery):
        taken.append(min(files))
        if len(taken) == 4:
            raise KeyboardInterrupt
        return take_in(files, delivery)

    monkeypatch.setattr(loading, "take_in", interrupted)
    with pytest.raises(Exception, match="Stopped"):
        run_import(folder)
    assert Progress.of(Load.objects.get()).state == "stopped" and Record.objects.count() == 2
    run_import(folder)
    assert Progress.of(Load.objects.get()).state == "done" and Event.objects.count() == 3
    assert len([name for name in taken if name.endswith(".cfg")]) == 6 + 1


def test_the_api_takes_a_large_zip_and_can_stop_it(line, api_as, run_tasks, monkeypatch):
    monkeypatch.setattr(loading, "RECORDS_AT_ONCE", 2)
    api, packed = api_as("engineer"), io.BytesIO()
    with zipfile.ZipFile(packed, "w") as file:
        for path, data in (archive() | {"lone.cfg": archive()["north/Elm-North-0.cfg"]}).items():
            file.writestr(path, data)
    path = f"/api/v1/history/{api.post('/api/v1/history/', {'name': 'Old'}, format='json').json()['id']}/"
    api.post(f"{path}stop/")
    for _ in range(2):
        assert (
            api.post(f"{path}files/", {"files": SimpleUploadedFile("a.zip", packed.getvalue())}).status_code
            == 202
        )
    run_tasks()
    assert api.get(path).json()["progress"]["state"] == "stopped" and not Record.objects.exists()
    api.post(f"{path}resume/")
    run_tasks()
    progress = api.get(path).json()["progress"]
    assert [progress[key] for key in ("state", "records", "located_events", "share_done")] == [
        "done",
        6,
        3,
        1,
    ]
    assert [each["names"] for each in api.get(f"{path}failures/").json()["results"]] == ["a.zip/lone.cfg"]


def test_a_recorder_is_asked_about_once(line, run_tasks, client_as):
    load = loaded(*(renamed(fault.uploads[0].files, "Bay 7") for fault in FAULTS))
    run_tasks()
    assert "also settles 2 more" in client_as("dispatcher").get("/inbox/").text
    inbox.place(load.questions().get(), line.terminals.first())
    run_tasks()
    assert Event.objects.filter(is_history=True, status="located").count() == 3
    assert not InboxItem.objects.open().exists() and not Delivery.objects.exists()


def test_a_clock_that_is_always_minutes_out_is_asked_about_once(line, run_tasks):
    ends = [(fault.uploads[0].files, shifted(fault.uploads[1].files, 120)) for fault in FAULTS]
    load = loaded(*(end for pair in ends for end in pair))
    run_tasks()
    by_hand.answer(load.questions().get(), True)
    run_tasks()
    assert [(event.placements.count(), event.is_history) for event in Event.objects.all()] == [(2, True)] * 3
    assert not Delivery.objects.exists()


def test_a_new_fault_goes_before_the_archive(line):
    load = loaded(FAULTS[0].files, FAULTS[1].files)
    while loading.read_next(load.pk):
        pass
    loading.release_analyses()
    (event,) = send(FAULTS[2].uploads[0].files).events
    assert claims.claim_next() == event


@pytest.mark.parametrize("archive_first", [True, False])
def test_this_mornings_fault_is_news_even_if_the_archive_has_one_end(line, run_tasks, archive_first):
    to_now_s = (datetime.now(UTC).replace(tzinfo=None) - BEGINNING).total_seconds() // 1 - 3600
    north, south = (shifted(upload.files, to_now_s) for upload in FAULTS[0].uploads)
    for step in [lambda: loading.read_next(loaded(north).pk), lambda: send(south)][
        :: 1 if archive_first else -1
    ]:
        step()
    event = claims.claim_next()
    assert (event.is_history, event.workflow, event.bulk, event.placements.count()) == (
        False,
        "new",
        False,
        2,
    )


def test_a_load_that_lost_its_worker_is_taken_up_and_a_deadly_file_given_up(line, run_tasks):
    load = loading.start_load("Old", None)
    adding.add_files(load, FAULTS[0].files.items())
    load.entries.filter(pk=load.entries.first().pk).update(attempts=3)
    Load.objects.update(worked_at=datetime.now(UTC) - timedelta(minutes=1))
    tasks.sweep()
    run_tasks()
    assert "the worker stopped" in load.entries.first().cause and Placement.objects.count() == 1


def test_the_examples_show_a_load():
    load_examples()
    progress = Progress.of(Load.objects.get())
    assert progress.events == Event.objects.filter(is_history=True).count() > 0 == progress.waiting


@pytest.mark.django_db(transaction=True)
def test_an_archive_is_dropped_on_the_page(page):
    create_line(line_document("Elm"))
    page.sign_in("engineer")
    page.goto("/history/")
    page.get_by_role("button", name="Begin a load").click()
    page.get_by_text("No files yet").wait_for()
    drop(page, FAULTS[0].files | {"<b>.pdf": b"%PDF"})
    page.get_by_text("1 event from 2026, of which 1 located").wait_for()
    page.get_by_text("<b>.pdf: this is no record").wait_for()
    page.get_by_role("link", name="See the events").click()
    page.get_by_text("Act on many at once").click()
    page.get_by_label("Choose event").check()
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Reopen").click()
    page.get_by_text("Reopen: done for 1 event.").wait_for()
