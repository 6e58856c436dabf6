"""Faults with known answers. A case is a folder with `line.json`, the records, and `case.json`.

`case.json` lists each terminal's files under `records` (and `parallel`), and gives the `truth`. A line with a
past lists its earlier events under `history`. The folder that holds a case names its family.
"""

import json
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import locator

Records = dict[str, list[locator.Record]]


@dataclass(frozen=True)
class Case:
    folder: Path
    description: dict[str, Any]
    change: Callable[[locator.Line, Records], tuple[locator.Line, Records]] | None = None
    """What is done to the line and the records before they are given to the locator."""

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
            replace(self, description=self.description | {"records": {end: files}})
            for end, files in records.items()
        ]

    def past_faults(self) -> list["Case"]:
        """Each earlier event that a crew found, as a case with no history. Its type is not known."""
        truth = self.truth | {"fault_type": None}
        return [
            Case(self.folder, {"records": past["records"], "truth": truth | {"distance": past["distance"]}})
            for past in self.description.get("history", ())
            if "distance" in past
        ]

    def read(self, files: dict[str, list[str]]) -> Records:
        return {end: [locator.read_record(self.folder / name) for name in own] for end, own in files.items()}

    def locate(self) -> locator.Result:
        """Reads every file afresh."""
        line, records = self.line(), self.read(self.description["records"])
        if self.change:
            line, records = self.change(line, records)
        parallel = self.read({end: [name] for end, name in self.description.get("parallel", {}).items()})
        past = [(self.read(e["records"]), e.get("distance")) for e in self.description.get("history", ())]
        return locator.locate(line, records, parallel, learnt=locator.learn(line, past) if past else None)


def families(root: Path) -> dict[str, list[Case]]:
    found = defaultdict(list)
    for path in sorted(root.rglob("case.json")):
        found[path.parent.parent.name].append(Case(path.parent, json.loads(path.read_text(encoding="utf-8"))))
    return dict(found)
