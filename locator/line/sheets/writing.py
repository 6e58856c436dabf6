"""Writing lines so that reading the file gives the same lines."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from locator.line import Line
from locator.line.edits import MARKER_KEYS
from locator.line.routes import marker_rows
from locator.line.sheets.assembling import LUMPS
from locator.line.sheets.columns import FLAGS, KINDS
from locator.tables import write_csv, write_xlsx

Document = dict[str, Any]

ALWAYS = (
    *("name", "voltage_kv", "frequency_hz", "from", "to", "length", "length_unit"),
    *("r1", "x1", "r0", "x0", "b1", "b0", "to_terminal"),
)
UNITS = {"impedance": " (ohm)", "admittance": " (S)"}


def write_lines(lines: Mapping[Any, Line] | Sequence[Line], kind: str) -> bytes:
    """As `json`, `csv` or `xlsx`. CSV has no room for towers, switches and indicators.

    A mapping's keys are the lines' ids, which are written only where names repeat.
    """
    by_id = lines if isinstance(lines, Mapping) else dict(enumerate(lines, 1))
    names = Counter(line.name for line in by_id.values())
    labelled = [({"id": key} if names[line.name] > 1 else {}, line) for key, line in by_id.items()]
    if kind == "json":
        documents = [label | line.to_dict() for label, line in labelled]
        return json.dumps(documents, indent=1, ensure_ascii=False).encode()
    records = [label | row for label, line in labelled for row in _section_rows(line.to_dict())]
    keys = list(dict.fromkeys([*ALWAYS, *(key for record in records for key in record)]))
    rows: list[list[Any]] = [
        [key + UNITS.get(KINDS[key], "") for key in keys],
        *([row.get(key) for key in keys] for row in records),
    ]
    if kind == "csv":
        return write_csv(rows)
    markers = {key.title(): marker_rows(labelled, key) for key in MARKER_KEYS}
    return write_xlsx({"Lines": rows} | {name: sheet for name, sheet in markers.items() if sheet[1:]})


def _section_rows(document: Document) -> Iterator[Document]:
    head: Document = {
        key: document[key]
        for key in ("name", "voltage_kv", "frequency_hz", "length_unit", "asset_id")
        if key in document
    }
    head |= {key: "yes" for key in FLAGS if document.get(key)}
    terminals = {terminal["name"]: terminal for terminal in document["terminals"]}
    root, *others = names = list(terminals)
    # A reader takes the first row's start as the first terminal.
    opening = next(section for section in document["sections"] if section["from"] == root)
    sections = [opening, *(section for section in document["sections"] if section is not opening)]
    in_order = [section["to"] for section in sections if section["to"] in terminals] == others
    for section in sections:
        row = head | {key: _cell(value) for key, value in section.items()}
        if section is opening:
            row |= _terminal_cells("from", terminals[root])
        if terminal := terminals.get(section["to"]):
            rank = "yes" if in_order else names.index(section["to"]) + 1
            row |= {"to_terminal": rank} | _terminal_cells("to", terminal)
        yield {"to_terminal": "no"} | row


def _terminal_cells(side: str, terminal: Document) -> Document:
    lumps = {f"{lump}_{key}": value for lump in LUMPS for key, value in terminal.get(lump, {}).items()}
    plain = {key: value for key, value in terminal.items() if key not in ("name", *LUMPS)}
    if "station" in plain:  # "From station" is what people call the node itself.
        plain["stands_at"] = plain.pop("station")
    return {f"{side}_{key}": _cell(value) for key, value in (lumps | plain).items()}


def _cell(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value
