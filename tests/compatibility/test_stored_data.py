"""What each released version stored opens whole in this one."""

import hashlib
import json
import shutil
import zipfile

import pytest

from faultweb import __version__
from tests.compatibility.stored_data import VERSIONS, differences, everything_in
from tests.support.installation import Installation

pytestmark = pytest.mark.system
every_version = pytest.mark.parametrize("version", sorted(VERSIONS.iterdir()), ids=lambda path: path.name)


def serve_as_it_was(site, version):
    notes = json.loads(zipfile.Path(version / "answers.zip", "answers.json").read_bytes())
    site.headers = {"Authorization": f"Bearer {notes['token']}"}
    site.environment["EMAIL_URL"] = "consolemail://"
    site.serve()
    assert [name for name, rows in notes["answers"].items() if not rows] == []
    assert list(differences(notes["answers"], everything_in(site))) == []
    return notes


def test_this_version_has_its_data():
    assert (VERSIONS / __version__).is_dir(), "Run: python -m scripts.snapshot_data"


@every_version
def test_a_data_folder_opens_whole(site, version):
    shutil.unpack_archive(version / "folder.zip", site.data_dir)
    notes = serve_as_it_was(site, version)
    answers, session = notes["answers"], site.sign_in(notes["password"])

    for file in (file for record in answers["records"] for file in record["files"]):
        stored = next(site.data_dir.rglob(file["sha256"]))
        assert hashlib.sha256(stored.read_bytes()).hexdigest() == file["sha256"]
    pages = [f"/{kind}/{row['id']}/" for kind in ("lines", "records", "events") for row in answers[kind]]
    pages += [f"/events/{row['event']}/?analysis={row['id']}" for row in answers["analyses"]]
    assert [page for page in ["/", *pages] if site.request("GET", page, session).status != 200] == []

    for event in answers["events"]:
        site.call("POST", f"/api/v1/events/{event['id']}/analyse/", {})
    site.settle_learning()
    for before, after in zip(answers["events"], site.every("/api/v1/events/"), strict=True):
        assert (after["state"], after["records"]) == ("done", before["records"])
        assert after["analysis"] > before["analysis"]
        assert after["result"]["status"] == before["result"]["status"]


@every_version
@pytest.mark.parametrize("database", ["sqlite", "postgres"])
def test_a_backup_restores_whole(site, version, database, request):
    if database == "postgres":
        site.environment["DATABASE_URL"] = request.getfixturevalue("postgres_url")
    site.run("restore", version / "backup.zip")
    serve_as_it_was(site, version)


@every_version
def test_a_data_folder_moves_to_postgres_whole(site, version, postgres_url):
    shutil.unpack_archive(version / "folder.zip", site.data_dir)
    serve_as_it_was(site, version)
    site.run("backup", "moved.zip")
    with Installation(site.folder / "moved", DATABASE_URL=postgres_url) as moved:
        moved.run("restore", site.folder / "moved.zip")
        serve_as_it_was(moved, version)


def test_a_changed_or_missing_value_is_a_difference_and_a_new_key_is_none():
    old = {"rows": [{"a": 1, "b": None}], "more": [1]}
    assert list(differences(old, {"rows": [{"a": 1, "b": None, "c": 3}], "more": [1]})) == []
    found = differences(old, {"rows": [{"a": 2}], "more": []})
    assert [line.partition(":")[0] for line in found] == [
        "answers.rows[0].a",
        "answers.rows[0].b",
        "answers.more",
    ]
