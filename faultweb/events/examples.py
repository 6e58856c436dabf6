"""Loads the lines and faults that ship with Faultweb, so that a fresh start has something to show."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import transaction

from faultweb.events.intake import Delivery, take_in
from faultweb.events.models import Record, RecordFile
from faultweb.events.signals import example_loaded
from faultweb.network.grid_import import import_grid
from faultweb.network.services import create_line
from locator.grid import Grid, GridImport
from locator.line import Line, Section, read_line

SPAN_M = 400.0
EXAMPLE = " (example)"
MADE_UP = "example, made-up towers"


def load_examples() -> list[str]:
    """Gives the names of those that it loaded. One whose files are already stored is left alone."""
    folders = sorted(path.parent for path in Path(settings.FAULTWEB_EXAMPLES_DIR).glob("*/line.json"))
    return [folder.name for folder in folders if _load(folder)]


def load_grid_examples() -> list[str]:
    """As `load_examples`, for faults that were recorded on several lines of a grid."""
    folders = sorted(path.parent for path in Path(settings.FAULTWEB_EXAMPLES_DIR).glob("*/grid.json"))
    return [folder.name for folder in folders if _load_grid(folder)]


@transaction.atomic
def _load_grid(folder: Path) -> bool:
    files = _files_in(folder)
    if _are_stored(files):
        return False
    grid = json.loads((folder / "grid.json").read_bytes())
    for line in grid["lines"]:
        line["name"] += EXAMPLE
    for coupling in grid["couplings"]:
        coupling["lines"] = [name + EXAMPLE for name in coupling["lines"]]
    rows = {
        step.row.name: step.row
        for step in import_grid(GridImport(Grid.from_dict(grid))).listed_lines
        if step.row
    }
    for line, ends in json.loads((folder / "records.json").read_bytes()).items():
        for terminal, names in ends.items():
            own = {name: data for name, data in files.items() if Path(name).with_suffix(".cfg").name in names}
            take_in(own, Delivery(origin=Record.Origin.EXAMPLE, line=rows[line + EXAMPLE], terminal=terminal))
    return True


def _files_in(folder: Path) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in sorted(folder.iterdir()) if path.suffix != ".json"}


def _are_stored(files: Mapping[str, bytes]) -> bool:
    return RecordFile.objects.filter(
        stored__in=[hashlib.sha256(data).hexdigest() for data in files.values()]
    ).exists()


@transaction.atomic
def _load(folder: Path) -> bool:
    files = _files_in(folder)
    if _are_stored(files):
        return False
    line = read_line(folder / "line.json")
    markers = _made_up_markers(line, json.loads((folder / "made-up-route.json").read_bytes()))
    stored = create_line(line.to_dict() | markers | {"name": f"{line.name} ({MADE_UP})"})
    take_in(files, Delivery(origin=Record.Origin.EXAMPLE, line=stored))
    example_loaded.send(Record, folder=folder, line=stored)
    return True


def _made_up_markers(line: Line, positions: Mapping[str, Sequence[float]]) -> dict[str, Any]:
    towers: list[dict[str, Any]] = []
    switches: list[dict[str, Any]] = []
    for section in line.sections_outward:
        spans = round(section.length * line.metres_per_unit / SPAN_M)
        for step in range(section.start != line.root, spans + 1):
            ends = zip(positions[section.start], positions[section.end], strict=True)
            latitude, longitude = (round(start + (end - start) * step / spans, 5) for start, end in ends)
            place = _marker(str(len(towers) + 1), line, section, step / spans)
            towers.append(place | {"latitude": latitude, "longitude": longitude})
        for share in (1 / 3, 2 / 3):
            switches.append(_marker(f"SW-{len(switches) + 1}", line, section, share))
    return {"towers": towers, "switches": switches}


def _marker(name: str, line: Line, section: Section, share: float) -> dict[str, Any]:
    start, end = line.span(section)
    distance = min(round(start + section.length * share, 3), end)
    return {"name": name, "section": list(section.key), "distance": distance}
