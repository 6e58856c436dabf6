import hashlib
import io
import zipfile
from datetime import timedelta

import pytest
from django.utils import timezone
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import locator.records
from faultweb.events.intake import Delivery, take_in
from faultweb.events.models import Event, InboxItem, Placement, Record, StoredFile
from faultweb.network.services import set_archived
from locator.errors import InputError
from tests.web.events.cases import CLASSIC, TAPPED, files, grouped, line_of, renamed, send, shifted

pytestmark = pytest.mark.django_db

ALDER = files(TAPPED, "ALDER")
CFG, DAT = ({name: ALDER[name]} for name in ("ALDER.cfg", "ALDER.dat"))
CENTER = files(CLASSIC, "CENTER")


def zipped(contents):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in contents.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def test_bytes_are_kept_unchanged_under_their_hash(settings):
    (record,) = send(CENTER).records
    digest = hashlib.sha256(CENTER["CENTER.EVE"]).hexdigest()
    assert (settings.MEDIA_ROOT / "records" / digest[:2] / digest).read_bytes() == CENTER["CENTER.EVE"]
    assert record.contents() == CENTER


@pytest.mark.parametrize(
    "again", [CENTER, {"copy of it.txt": CENTER["CENTER.EVE"]}, {"all.zip": zipped(CENTER)}], ids=list
)
def test_the_same_record_twice_is_one_record(again):
    line_of(CLASSIC)
    first = send(CENTER)
    revision = first.events[0].revision
    second = send(again)
    assert first.news and not second.news
    assert second.records == first.records == list(Record.objects.all())
    assert Event.objects.get().revision == revision


def test_a_stored_record_can_be_sent_to_another_line():
    one, other = line_of(CLASSIC), line_of(CLASSIC, name="Rebuilt")
    send(CENTER, line=one, terminal="Center")
    assert send(CENTER, line=other, terminal="Center").news
    assert Record.objects.count() == 1
    assert sorted(Event.objects.values_list("line", flat=True)) == [one.pk, other.pk]


def test_good_files_are_kept_and_each_failure_has_its_cause():
    line_of(CLASSIC)
    bad = {"empty.eve": b"", "photo.png": b"\x89PNG....", "cut.eve": CENTER["CENTER.EVE"][:150], **CFG}
    receipt = send(bad | files(CLASSIC))
    assert grouped() == [["CENTER", "JAMESTOWN"]]
    causes = {failure.files[0]: failure.cause for failure in receipt.failures}
    expected = {"empty.eve": "empty", "photo.png": "image", "cut.eve": "cut off", "ALDER.cfg": ".dat"}
    assert causes.keys() == expected.keys()
    for name, word in expected.items():
        assert name in causes[name] and word in causes[name].removeprefix(name)


def test_a_defect_in_a_reader_costs_only_its_own_file(monkeypatch):
    read = locator.records.read_records

    def fragile(contents, **options):
        return 1 / 0 if "odd.eve" in contents else read(contents, **options)

    monkeypatch.setattr(locator.records, "read_records", fragile)
    receipt = send({"odd.eve": b"x"} | CENTER)
    assert [record.name for record in receipt.records] == ["CENTER.EVE"]
    assert "odd.eve" in receipt.failures[0].cause


def test_an_archive_gives_each_of_its_records():
    line_of(TAPPED)
    receipt = send({"storm.zip": zipped(files(TAPPED) | {"notes.txt": b"call Pat"})})
    assert grouped() == [["ALDER", "BIRCH", "CEDAR"]]
    assert [record.load().station for record in receipt.records] == ["Alder", "Birch", "Cedar"]
    assert receipt.skipped == ["storm.zip/notes.txt"]
    assert StoredFile.objects.count() == 1


def test_files_of_one_name_from_two_folders_are_two_records():
    line_of(TAPPED)
    ends = [renamed(files(TAPPED, name.upper()), name, stem="EVENT") for name in ("Alder", "Birch")]
    receipt = take_in([part for end in ends for part in end.items()])
    assert [record.load().station for record in receipt.records] == ["Alder", "Birch"]


def test_files_of_one_name_may_share_a_part():
    receipt = take_in([*ALDER.items(), *shifted(ALDER, 3600).items()])
    assert len(receipt.records) == 2 and not receipt.failures


@pytest.mark.parametrize(("first", "second"), [(CFG, DAT), (DAT, CFG)])
def test_a_cfg_and_its_dat_may_come_apart(first, second):
    line_of(TAPPED)
    (failure,) = send(first).failures
    assert failure.is_waiting and not Record.objects.exists()
    (record,) = send(second).records
    assert record.contents() == ALDER
    assert grouped() == [["ALDER"]]
    assert not InboxItem.objects.open().exists()


def test_a_waiting_part_joins_only_what_the_same_sender_sends_to_the_same_place(user_as):
    line = line_of(TAPPED)
    send(CFG, line=line, terminal="Alder")
    assert not send(DAT, line=line, terminal="Birch").records
    assert not send(DAT, line=line, terminal="Alder", user=user_as("dispatcher")).records
    assert send(DAT, line=line, terminal="Alder").records


def test_a_part_that_has_waited_for_days_is_not_joined():
    send(CFG)
    InboxItem.objects.update(created_at=timezone.now() - timedelta(days=2))
    assert not send(DAT).records


def test_a_whole_record_is_not_mixed_with_a_waiting_part():
    send({"ALDER.cfg": shifted(ALDER, 600)["ALDER.cfg"]})
    assert send(ALDER).records[0].contents() == ALDER
    assert InboxItem.objects.open().filter(kind="incomplete").count() == 1


@pytest.mark.parametrize("header_first", [True, False])
def test_a_header_joins_its_record_before_or_after(header_first):
    line_of(TAPPED)
    header = {"ALDER.hdr": b"Relay notes\r\n"}
    send(*((header, ALDER) if header_first else (ALDER, header)))
    assert Record.objects.get().contents() == ALDER | header
    assert not InboxItem.objects.open().exists()


def test_a_destination_that_cannot_be_used_is_refused_with_nothing_stored():
    line = line_of(CLASSIC)
    with pytest.raises(InputError, match="no terminal 'Fargo'; it has Center, Jamestown"):
        send(CENTER, line=line, terminal="Fargo")
    set_archived(line, True)
    with pytest.raises(InputError, match="archived"):
        send(CENTER, line=line)
    assert not StoredFile.objects.exists()


def test_a_failure_while_pairing_leaves_no_half_stored_record(monkeypatch):
    line_of(CLASSIC)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr("faultweb.events.pairing.events.update_questions", lambda *_: 1 / 0)
        send(CENTER)
    assert not (Record.objects.exists() or Placement.objects.exists() or Event.objects.exists())
    assert send(CENTER).news and grouped() == [["CENTER"]]


@settings(max_examples=25, suppress_health_check=list(HealthCheck))
@given(name=st.text(st.characters(), max_size=400), seconds=st.integers(0, 10**8))
def test_any_file_name_is_stored_so_that_the_record_can_be_read_again(name, seconds):
    contents = {name + "x" + part[-4:]: data for part, data in shifted(ALDER, seconds).items()}
    (record,) = take_in(contents, Delivery()).records
    assert Record.objects.get(pk=record.pk).load().fingerprint == record.fingerprint
