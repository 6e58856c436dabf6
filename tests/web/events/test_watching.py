import os
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command

from faultweb.events.intake import Delivery
from faultweb.events.models import InboxItem, Record, StoredFile
from faultweb.events.watching import PATIENCE_S, SETTLE_S, Watcher
from locator.records import limits
from tests.web.events.cases import CLASSIC, TAPPED, files, grouped, line_of, on_next_phase, renamed, shifted

pytestmark = pytest.mark.django_db

ALDER = files(TAPPED, "ALDER")


class Folder:
    """A watched folder on a clock that the test moves."""

    def __init__(self, path):
        self.path, self.now = path, 0.0
        self.restart()

    def restart(self):
        self.watcher = Watcher(self.path, Delivery(origin="folder"), clock=lambda: self.now)

    def drop(self, contents, within=""):
        (self.path / within).mkdir(parents=True, exist_ok=True)
        for name, data in contents.items():
            (self.path / within / name).write_bytes(data)

    def wait(self, seconds=SETTLE_S):
        self.watcher.look()
        self.now += seconds
        self.watcher.look()


@pytest.fixture
def folder(tmp_path):
    line_of(TAPPED)
    return Folder(tmp_path)


def state_of(path):
    return {file: (file.stat().st_mtime_ns, file.read_bytes()) for file in path.rglob("*") if file.is_file()}


def test_files_are_taken_once_they_rest_and_are_left_as_they_were(folder):
    folder.drop(files(TAPPED) | {"junk.bin": b"junk"}, "2026/storm")
    before = state_of(folder.path)
    folder.wait(SETTLE_S / 2)
    assert not Record.objects.exists()
    folder.wait(PATIENCE_S)
    assert grouped() == [["ALDER", "BIRCH", "CEDAR"]]
    assert state_of(folder.path) == before


def test_a_copy_that_pauses_is_taken_only_when_it_is_whole(folder):
    folder.drop(ALDER | {"ALDER.dat": ALDER["ALDER.dat"][:3000]})
    folder.wait(PATIENCE_S / 2)
    folder.drop({"ALDER.dat": ALDER["ALDER.dat"]})
    folder.wait()
    assert Record.objects.get().contents() == ALDER


def test_a_file_that_stays_cut_off_gives_what_is_sound(folder):
    folder.drop(ALDER | {"ALDER.dat": ALDER["ALDER.dat"][:3000]})
    folder.wait()
    folder.wait(PATIENCE_S)
    assert "cut off" in Record.objects.get().warnings[0]


def test_a_cfg_waits_for_its_dat_first_in_the_folder_and_then_in_the_inbox(folder):
    folder.drop({"ALDER.cfg": ALDER["ALDER.cfg"]})
    folder.wait()
    assert not InboxItem.objects.exists()
    folder.wait(PATIENCE_S)
    assert ".dat file is missing" in InboxItem.objects.open().get().reason
    folder.drop({"ALDER.dat": ALDER["ALDER.dat"]})
    folder.wait()
    assert grouped() == [["ALDER"]] and not InboxItem.objects.open().exists()


def test_what_cannot_be_read_or_placed_goes_to_the_inbox_with_the_reason(folder):
    folder.drop({"scan.pdf": b"%PDF-1.7"} | files(CLASSIC, "CENTER"), "west")
    folder.wait(PATIENCE_S)
    items = {item.kind: item for item in InboxItem.objects.open()}
    assert items["unreadable"].name == "west/scan.pdf" and "PDF" in items["unreadable"].reason
    assert "No terminal is named" in items["terminal"].reason


def test_a_restart_reads_nothing_again_but_a_file_written_over(folder, monkeypatch):
    folder.drop(ALDER | {"junk.bin": b"junk"})
    folder.wait(PATIENCE_S)
    InboxItem.objects.resolve("dismissed")
    folder.restart()
    folder.wait(PATIENCE_S)
    assert not InboxItem.objects.open().exists()
    folder.drop(renamed(files(TAPPED, "BIRCH"), "Birch", stem="ALDER"))
    folder.wait()
    assert Record.objects.count() == 2


def test_a_new_cfg_is_not_read_with_the_old_dat_of_its_name(folder):
    folder.drop(ALDER)
    folder.wait()
    next_fault = on_next_phase(shifted(ALDER, 4000))
    for name, data in next_fault.items():
        folder.drop({name: data})
        folder.wait(PATIENCE_S / 2)
    assert [record.contents() for record in Record.objects.all()] == [next_fault, ALDER]


def test_a_folder_named_after_the_station_places_a_file_that_names_none(folder):
    folder.drop(renamed(ALDER, "", "", stem="scope"), "Birch")
    folder.wait()
    assert Record.objects.get().placements.get().terminal.name == "Birch"


def test_unfinished_copies_and_links_are_left_alone(folder, tmp_path_factory):
    outside = tmp_path_factory.mktemp("outside") / "CENTER.EVE"
    outside.write_bytes(files(CLASSIC)["CENTER.EVE"])
    folder.drop({"CENTER.EVE.part": outside.read_bytes(), ".DS_Store": b"x", "Thumbs.db": b"x"})
    (folder.path / "link.eve").symlink_to(outside)
    (folder.path / "loop").symlink_to(folder.path)
    folder.wait(PATIENCE_S)
    assert not StoredFile.objects.exists()


def test_a_share_that_goes_away_is_picked_up_again(folder):
    away = folder.path.rename(f"{folder.path}-away")
    folder.wait()
    away.rename(folder.path)
    folder.drop(ALDER)
    folder.wait()
    assert grouped() == [["ALDER"]]


def test_a_locked_file_is_reported_once_and_taken_when_it_is_free(folder, monkeypatch):
    def locked(_):
        raise PermissionError(13, "Permission denied")

    folder.drop(ALDER)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "read_bytes", locked)
        for _ in range(3):
            folder.wait(PATIENCE_S)
    assert "Permission denied" in InboxItem.objects.get().reason
    folder.wait(PATIENCE_S)
    assert grouped() == [["ALDER"]] and not InboxItem.objects.open().exists()


def test_a_file_past_the_limit_is_not_loaded(folder, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 100)
    folder.drop({"huge.eve": b"x" * 101})
    folder.wait(PATIENCE_S)
    assert "the limit is" in InboxItem.objects.get().reason and not StoredFile.objects.exists()


def test_a_name_that_is_not_valid_text_is_taken(folder):
    folder.drop({os.fsdecode(b"S\xe3o" + name[-4:].encode()): data for name, data in ALDER.items()})
    folder.wait()
    assert Record.objects.get().load().station == "Alder"


def test_the_command_takes_a_folder_once_for_a_given_terminal(tmp_path):
    line = line_of(TAPPED)
    Folder(tmp_path).drop(ALDER)
    call_command("watch", tmp_path, "--once", "--settle=0.01", f"--line={line.pk}", "--terminal=Cedar")
    assert Record.objects.get().placements.get().terminal.name == "Cedar"
    for arguments, cause in [
        ([tmp_path / "no"], "not a folder"),
        ([tmp_path, "--terminal=X"], "no line has"),
    ]:
        with pytest.raises(CommandError, match=cause):
            call_command("watch", *arguments)
