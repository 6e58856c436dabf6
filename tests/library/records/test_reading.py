import struct
import tracemalloc
import zipfile

import pytest

from locator.errors import InputError
from locator.records import limits, read_record, read_records
from locator.records.formats import FORMATS, head_of
from tests.library.records.builders import cev, comtrade, config, read_one, text_report, zipped
from tests.library.records.fuzz import SINGLE_FILES


def errors_of(files):
    return [str(failure.error) for failure in read_records(files).failures]


@pytest.mark.parametrize("name", SINGLE_FILES)
def test_each_detector_takes_its_own_format_alone(name):
    assert [known.name for known in FORMATS if known.detect(head_of(SINGLE_FILES[name]))][:1] == [name]
    assert (
        read_one(SINGLE_FILES[name], "misleading.cev").fingerprint
        == read_one(SINGLE_FILES[name], "x.dat").fingerprint
    )


def test_good_files_are_kept_beside_bad_ones():
    bad = {"empty.eve": b"", "notes.txt": b"Call Ann", "lone.cfg": config().encode(), "scan": b"%PDF-1.4"}
    outcome = read_records(comtrade() | bad | {"a.cev": cev()})
    assert sorted(record.sources for record in outcome.records) == [("a.cev",), ("r.cfg", "r.dat")]
    failures = {failure.sources[0]: failure for failure in outcome.failures}
    causes = {
        "empty.eve": "is empty",
        "notes.txt": "unknown",
        "lone.cfg": ".dat file is missing",
        "scan": "PDF",
    }
    assert failures.keys() == causes.keys()
    for name, cause in causes.items():
        assert str(failures[name].error).startswith(name)
        assert cause in failures[name].error.cause
        assert failures[name].incomplete == (name == "lone.cfg")


def test_data_alone_wait_for_their_configuration():
    (failure,) = read_records({"r.dat": comtrade()["r.dat"]}).failures
    assert failure.incomplete


def test_an_archive_of_many_under_any_name():
    folders = {f"{bay}/{name}": content for bay in "ab" for name, content in comtrade().items()}
    files = {
        "all.ZIC": zipped(
            folders
            | {"readme.txt": b"Hello", "zones.rio": b"BEGIN", "inner.zip": zipped({"e": text_report()})}
        )
    }
    outcome = read_records(files)
    keys = sorted(record.key for record in outcome.records)
    assert keys == ["all.ZIC/a/r.cfg", "all.ZIC/b/r.cfg", "all.ZIC/inner.zip/e"]
    assert (outcome.failures, outcome.skipped) == ([], ["all.ZIC/zones.rio", "all.ZIC/readme.txt"])
    for key in keys:
        assert [record.key for record in read_records(files, only=key).records] == [key]


def test_the_same_record_has_one_fingerprint_in_any_wrapping():
    assert read_one(zipped(comtrade())).fingerprint == read_one(comtrade()).fingerprint
    assert read_one(comtrade(config().replace("0.5", "0.6"))).fingerprint != read_one(comtrade()).fingerprint


def test_a_name_in_an_archive_never_becomes_a_path(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "r.dat").write_bytes(comtrade()["r.dat"])
    (tmp_path / "in" / "a.zip").write_bytes(zipped({"../r.cfg": config(), "../out.cev": cev()}))
    assert read_record(tmp_path / "in" / "a.zip").name == "out.cev"
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a.zip", "in", "r.dat"]


def claiming(archive, size):
    at = archive.index(b"PK\x01\x02") + 24
    return archive[:at] + struct.pack("<I", size) + archive[at + 4 :]


def test_archive_limits():
    nested = cev()
    for _ in range(limits.MAX_ARCHIVE_DEPTH + 1):
        nested = zipped({"n": nested})
    assert "one inside another; the limit is 3" in errors_of({"z": nested})[0]
    crowded = zipped({str(n): b"" for n in range(limits.MAX_ARCHIVE_ENTRIES + 1)}, zipfile.ZIP_STORED)
    assert "5,001 entries" in errors_of({"z": crowded})[0]
    assert "the limit is 1,024 MB" in errors_of({"z": claiming(zipped({"a": cev()}), 2**31)})[0]


def test_an_entry_larger_than_it_claims_is_not_unpacked():
    archive = claiming(zipped({"a": bytes(30_000_000)}), 1000)
    tracemalloc.start()
    errors = errors_of({"z": archive})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert errors == ["z/a: it is damaged in the archive"]
    assert peak < 1e6


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped(comtrade())[:-40], "cut off or damaged"),
        (zipped({}), "archive is empty"),
        (zipped({"a": cev()}, zipfile.ZIP_BZIP2), "another method"),
        (b'"No Data Available","0668"', "no such event"),
    ],
)
def test_what_cannot_be_read_says_why(content, cause):
    assert cause in errors_of({"z": content})[0]


def test_read_record_wants_one_record_that_exists(tmp_path):
    with pytest.raises(InputError, match="can't be opened"):
        read_record(tmp_path / "absent.cfg")
    (tmp_path / "two").write_bytes(zipped({"a": cev(), "b": cev(8)}))
    with pytest.raises(InputError, match="holds 2 records"):
        read_record(tmp_path / "two")
