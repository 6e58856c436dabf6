import os

import pytest
from django.core.files.base import ContentFile

from faultweb.operations.storage import DurableStorage


def files_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def test_a_write_that_fails_half_way_leaves_no_file(tmp_path):
    class Breaking(ContentFile):
        def chunks(self):
            yield b"half"
            raise OSError("no space")

    with pytest.raises(OSError, match="no space"):
        DurableStorage(tmp_path).save("records/ab/abc", Breaking(b""))
    assert files_in(tmp_path) == []


def test_two_writers_of_one_name_make_one_file(tmp_path):
    names = [DurableStorage(tmp_path).save("records/ab/abc", ContentFile(b"same")) for _ in range(2)]
    assert names == ["records/ab/abc"] * 2
    assert files_in(tmp_path) == ["records/ab/abc"]


def test_old_drafts_are_removed_and_those_being_written_are_not(tmp_path):
    drafts = tmp_path / ".incoming"
    drafts.mkdir()
    for name in ("old", "new"):
        (drafts / name).touch()
    os.utime(drafts / "old", (0, 0))
    DurableStorage(tmp_path).save("a", ContentFile(b"a"))
    assert files_in(tmp_path) == [".incoming/new", "a"]
