"""`faultweb locate`: one fault, from files to the terminal."""

import argparse
import contextlib
import json
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import locator
from faultweb.terminal.report import report
from locator import InputError, Overrides
from locator.line import Line, file_keys, heading_keys, line_from_records, read_line, station_key
from locator.records import Record, read_path

BAD_INPUT = 2


class Given(NamedTuple):
    terminal: str
    """Empty where the command line names none."""
    record: Record


def run(arguments: Sequence[str]) -> int:
    options = _parser().parse_intermixed_args(arguments)
    try:
        given = _read_all(options.files)
        line, named = _line_of(given, options.line)
        records: dict[str, list[Record]] = {}
        for terminal, record in named:
            records.setdefault(terminal, []).append(record)
        parallel = {_terminal(line, each): each.record for each in _read_all(options.parallel)}
        result = locator.locate(line, records, parallel or None, _overrides(options.overrides)).to_dict()
    except InputError as error:
        print(f"faultweb locate: {error}", file=sys.stderr)
        return BAD_INPUT
    text = json.dumps(result, indent=1, allow_nan=False) if options.json else report(result, line)
    encoding = sys.stdout.encoding or "utf-8"
    with contextlib.suppress(BrokenPipeError):  # As when it is piped into `head`.
        print(text.encode(encoding, errors="replace").decode(encoding), flush=True)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="faultweb locate",
        description="Locate one fault from its records, with no server and no database.",
    )
    parser.add_argument(
        "files",
        nargs="+",
        metavar="[TERMINAL=]FILE",
        help="A record in any format. With no TERMINAL, its station's name or the file's name tells.",
    )
    parser.add_argument("--line", type=Path, help="A line file. Without one, the relays' settings are used.")
    parser.add_argument("--json", action="store_true", help="Print the result as JSON, as the API gives it.")
    parser.add_argument(
        "--parallel",
        action="append",
        default=[],
        metavar="TERMINAL=FILE",
        help="The coupled circuit's record at a terminal. May be repeated.",
    )
    parser.add_argument(
        "--overrides", type=Path, help="A JSON file of windows, rows, fault type or alignment."
    )
    return parser


def _read_all(arguments: Sequence[str]) -> list[Given]:
    """A record counts once, although a wildcard names both its .cfg and its .dat."""
    given: dict[str, Given] = {}
    for argument in arguments:
        is_named = "=" in argument and not Path(argument).exists()
        terminal, path = argument.split("=", 1) if is_named else ("", argument)
        outcome = read_path(path)
        if outcome.failures:
            raise outcome.failures[0].error
        for record in outcome.records:
            earlier = given.get(record.fingerprint, Given("", record))
            if terminal and earlier.terminal not in ("", terminal):
                raise InputError(f"it is given for both {earlier.terminal} and {terminal}", file=record.name)
            given[record.fingerprint] = Given(terminal or earlier.terminal, record)
    for _, record in given.values():
        _note(*(f"{record.name}: {warning}" for warning in record.warnings))
    return list(given.values())


def _line_of(given: list[Given], path: Path | None) -> tuple[Line, list[Given]]:
    if path is not None:
        line = read_line(path)
        return line, [Given(_terminal(line, each), each.record) for each in given]
    try:
        draft = line_from_records([replace(record, station=name or record.station) for name, record in given])
    except InputError as error:
        raise InputError(f"{error}. Give a line file with --line.") from None
    _note("The line is made from the relays' settings.", *draft.notes)
    return draft.line, [Given(name, each.record) for name, each in zip(draft.terminals, given, strict=True)]


def _terminal(line: Line, given: Given) -> str:
    if given.terminal in line.terminal_names:
        return given.terminal
    record = given.record
    clues = [heading_keys(record.station), file_keys(record.name)]
    for keys in [{station_key(given.terminal)}] if given.terminal else clues:
        if len(names := [name for name in line.terminal_names if station_key(name) in keys]) == 1:
            return names[0]
    if given.terminal:
        return line.terminal(given.terminal).name
    cause = f"its station {record.station!r} is none of {', '.join(line.terminal_names)}; write TERMINAL=FILE"
    raise InputError(cause, file=record.name)


def _overrides(path: Path | None) -> Overrides | None:
    if path is None:
        return None
    try:
        return Overrides.from_dict(json.loads(path.read_bytes()))
    except InputError as error:
        raise error.in_file(path.name) from None
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"it can't be read as JSON: {error}", file=str(path)) from None


def _note(*lines: str) -> None:
    """Beside the answer, so that what a script reads stays clean."""
    for line in lines:
        print(line, file=sys.stderr)
