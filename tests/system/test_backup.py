"""Backups of running installations, from one database to the other and back."""

import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.compatibility.stored_data import VERSIONS, everything_in, settle, start_furnished
from tests.support.installation import Installation
from tests.system.promise import assert_all_located, new_faults, send, send_both_ends

pytestmark = pytest.mark.system
SOUND_BACKUP = max(VERSIONS.glob("*/backup.zip"))


def files_of(site):
    return {path.name: path.read_bytes() for path in site.data_dir.glob("files/records/*/*")}


def test_from_sqlite_to_postgres_and_back_while_all_run(site, postgres_url):
    start_furnished(site)
    original = everything_in(site)
    site.run("backup", "sqlite.zip")
    with Installation(site.folder / "moved", DATABASE_URL=postgres_url, EMAIL_URL="consolemail://") as moved:
        moved.serve()
        moved.run("restore", site.folder / "sqlite.zip")
        moved.headers = site.headers
        assert everything_in(moved) == original
        assert files_of(moved) == files_of(site)
        assert moved.sign_in(site.password)

        # New rows must not collide with the restored ids.
        faults = new_faults(moved, 2)
        send_both_ends(moved, faults)
        assert_all_located(moved, faults)
        settle(moved)
        moved.run("backup", site.folder / "postgres.zip")

        assert "--replace" in site.run("restore", "postgres.zip", check=False).stderr
        assert everything_in(site) == original
        site.run("restore", "postgres.zip", "--replace")
        assert everything_in(site) == everything_in(moved)
        assert files_of(site) == files_of(moved)


@pytest.mark.parametrize("database", ["sqlite", "postgres"])
def test_a_backup_made_in_a_storm_is_one_moment_and_its_pending_work_goes_on(site, database, request):
    if database == "postgres":
        site.environment["DATABASE_URL"] = request.getfixturevalue("postgres_url")
    site.make_token()
    site.serve("--concurrency", 1)
    faults = new_faults(site, 24)
    send_both_ends(site, faults[:2])
    saved = threading.Event()

    def keep_sending():
        for count, fault in enumerate(faults[2:], start=3):
            send(site, *fault.uploads)
            if saved.wait(0.3):
                return count
        return len(faults)

    with ThreadPoolExecutor(1) as client:
        sending = client.submit(keep_sending)
        site.run("backup", "storm.zip")
        saved.set()
    site.server.kill()

    with Installation(site.folder / "restored") as restored:
        restored.run("restore", site.folder / "storm.zip")
        restored.headers = site.headers
        restored.serve()
        assert len(restored.every("/api/v1/records/")) >= 4
        send_both_ends(restored, faults[2 : sending.result()])
        assert_all_located(restored, faults[: sending.result()])


def rewritten(target, change):
    with zipfile.ZipFile(SOUND_BACKUP) as sound, zipfile.ZipFile(target, "w") as copy:
        for name in sound.namelist():
            copy.writestr(name, change(name, sound.read(name)))
    return target


def test_a_bad_backup_is_refused_with_its_cause_and_changes_nothing(site):
    site.run("restore", SOUND_BACKUP)
    site.sql("UPDATE network_line SET name = name || ' (kept)'")
    lines = site.sql("SELECT * FROM network_line")
    cut = site.folder / "cut.zip"
    cut.write_bytes(SOUND_BACKUP.read_bytes()[:-1000])
    damages = {
        "does not match its hash": lambda name, data: data + b"x" * name.startswith("files/"),
        "network.tower holds 0 of": lambda name, data: b"" if "network.tower" in name else data,
        "A newer Faultweb": lambda name, data: data.replace(b"0001_initial", b"9999_future"),
    }
    bad = {cause: rewritten(site.folder / f"{n}.zip", damages[cause]) for n, cause in enumerate(damages)}
    for cause, path in (bad | {"is damaged": cut, "No such file": "absent.zip"}).items():
        refused = site.run("restore", path, "--replace", check=False)
        assert refused.returncode == 1
        assert cause in refused.stderr
        assert site.sql("SELECT * FROM network_line") == lines


def test_a_backup_names_a_damaged_file_saves_the_rest_and_overwrites_nothing(site):
    site.run("restore", SOUND_BACKUP)
    damaged, *sound = site.data_dir.glob("files/records/*/*")
    damaged.write_bytes(b"rot")
    partial = site.run("backup", "partial.zip", check=False)
    assert partial.returncode == 1
    assert damaged.name in partial.stderr
    assert f"and {len(sound)} files" in partial.stdout
    assert "exists already" in site.run("backup", "partial.zip", check=False).stderr
