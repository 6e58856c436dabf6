"""Faults with known answers. A case is a folder with `line.json`, the records, and `case.json`.

`case.json` lists each terminal's files under `records` (and `parallel`), and gives the `truth`. The folder
that holds a case names its family.
"""

import json
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import locator


@dataclass(frozen=True)
class Case:
    folder: Path
    description: dict[str, Any]

    @property
    def truth(self) -> dict[str, Any]:
        return dict(self.description["truth"])

    @property
    def files(self) -> list[Path]:
        return [self.folder / name for names in self.description["records"].values() for name in names]

    def line(self) -> locator.Line:
        return locator.read_line(self.folder / "line.json")

    def each_end_alone(self) -> list["Case"]:
        records = self.description["records"]
        return [
            Case(self.folder, self.description | {"records": {end: files}}) for end, files in records.items()
        ]

    def locate(self) -> locator.Result:
        """Reads every file afresh."""
        records = {
            terminal: [locator.read_record(self.folder / name) for name in names]
            for terminal, names in self.description["records"].items()
        }
        parallel = {
            terminal: locator.read_record(self.folder / name)
            for terminal, name in self.description.get("parallel", {}).items()
        }
        return locator.locate(self.line(), records, parallel)


def families(root: Path) -> dict[str, list[Case]]:
    found = defaultdict(list)
    for path in sorted(root.rglob("case.json")):
        found[path.parent.parent.name].append(Case(path.parent, json.loads(path.read_text(encoding="utf-8"))))
    return dict(found)
