"""Real records, sent one end at a time as a collector would."""

import json
import zipfile

import pytest

from faultweb.events.models import Event, InboxItem
from faultweb.network.services import create_line
from tests.web.events.cases import send

pytestmark = pytest.mark.django_db

PAIRS = [
    "doubtful/2021-10-13",  # One end keeps UTC, and the other is three hours behind.
    "external/2021-10-23",
    "external/2023-03-14-wave",
    "hard/2019-03-28-cev",
    "impedance/2016-09-28",  # Both relays are named "Main Protection".
    "impedance/2021-07-20",
    "wave/2025-10-17",
    "wave_no_clock/2024-03-11",  # One end's date is 32/00/0.
]


def send_case(folder, line):
    for terminal in json.loads((folder / "case.json").read_text())["records"]:
        files = {path.name: path.read_bytes() for path in folder.glob(f"{terminal}.*")}
        assert not send(files, line=line, terminal=terminal).failures


def line_in(folder):
    return create_line(json.loads((folder / "line.json").read_text()))


@pytest.mark.parametrize("case", PAIRS)
def test_the_ends_of_a_real_fault_become_one_event(shared, case):
    folder = shared / "cases/field" / case
    send_case(folder, line_in(folder))
    assert [(p.terminal.name, p.shot) for p in Event.objects.get().placements.all()] == [("A", 1), ("B", 1)]
    assert not InboxItem.objects.unplaced().exists()


def test_the_waveforms_pair_real_ends_three_hours_apart_when_no_file_states_its_zone(shared):
    folder = shared / "cases/field/doubtful/2021-10-13"
    line = line_in(folder)
    for terminal in "AB":
        with zipfile.ZipFile(folder / f"{terminal}.ZIC") as archive:
            send(
                {terminal + name[-4:]: archive.read(name) for name in archive.namelist()},
                line=line,
                terminal=terminal,
            )
    a, b = Event.objects.get().placements.all()
    assert (b.occurred_at - a.occurred_at).total_seconds() == pytest.approx(3 * 3600, abs=0.05)
    assert b.basis == "zone"


def test_a_relays_filtered_and_raw_records_are_one_shot(shared):
    folders = [shared / "cases/field/hard" / name for name in ("2019-03-28-cev", "2019-03-28-raw")]
    line = line_in(folders[0])
    for folder in folders:
        send_case(folder, line)
    assert [placement.shot for placement in Event.objects.get().placements.all()] == [1] * 4
