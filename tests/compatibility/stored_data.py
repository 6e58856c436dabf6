"""A version's data folder, its backup, and what that version's API said of them."""

import json
import shutil
from pathlib import Path

from tests.support.furnishing import furnish
from tests.support.installation import Installation
from tests.support.processes import wait_for

VERSIONS = Path(__file__).with_name("data")
LISTS = (
    *("lines", "towers", "switches", "indicators", "recorders", "feeds", "constants-changes"),
    *("records", "events", "analyses", "inbox", "findings", "notes", "strike-files", "strikes"),
    *("users", "subscriptions", "webhooks", "allowed-networks", "deliveries", "change-log"),
    *("stations", "incidents", "verdicts", "time-limits", "history"),
)


def start_furnished(site):
    """Serve the examples and one of everything else. Returns an administrator's token."""
    site.environment |= {"EMAIL_URL": "consolemail://", "FAULTWEB_OLD_AFTER_DAYS": "99999"}
    token = site.make_token("administrator")
    site.serve("--examples")
    site.settle_learning()
    furnish(site.call)
    settle(site)
    return token


def settle(site):
    """Wait for the work that follows an answer, which would change the data under a comparison."""
    site.settle_learning()
    wait_for(lambda: not site.sql("SELECT id FROM incidents_incident WHERE state = 'pending'"), "incidents")
    unsent = "SELECT id FROM dispatch_delivery WHERE outcome = 'waiting'"
    wait_for(lambda: not site.sql(unsent), "the mail to be printed")


def everything_in(site):
    return {name: site.every(f"/api/v1/{name}/?page_size=500") for name in LISTS}


def make_snapshot(target, scratch):
    with Installation(scratch) as site:
        notes = {"token": start_furnished(site), "password": site.password, "answers": everything_in(site)}
        site.run("backup", "backup.zip")
        site.server.stop()
        site.sql("PRAGMA journal_mode=DELETE")  # Folds the write-ahead log into the one file.
    for passing in (site.data_dir / "secret_key", *site.data_dir.glob("*.lock")):
        passing.unlink()
    shutil.rmtree(target, ignore_errors=True)
    target.mkdir(parents=True)
    shutil.move(site.folder / "backup.zip", target)
    shutil.make_archive(target / "folder", "zip", site.data_dir)
    (site.folder / "answers.json").write_text(json.dumps(notes))
    shutil.make_archive(target / "answers", "zip", site.folder, "answers.json")


def differences(old, new, place="answers"):
    """Where `new` fails to say what `old` said. It may have more keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            yield from differences(value, new.get(key, "(missing)"), f"{place}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{place}[{index}]")
    elif old != new:
        yield f"{place}: was {old!r:.200}, is {new!r:.200}"
