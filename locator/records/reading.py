"""From files to records: tells formats by content, opens archives, and pairs a record's files."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from locator.errors import InputError
from locator.records import limits
from locator.records.archives import Allowance, looks_like_zip, unpack
from locator.records.formats import FORMAT_OF_PART, FORMATS, Format, detect_format, head_of, unknown_format
from locator.records.record import Record
from locator.text import printable

LONGEST_KEY = 2_000

_PART_NAME = re.compile(rf"(.*)\.({'|'.join(FORMAT_OF_PART)})(?:\.txt)?", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class Failure:
    """`sources` names the given files at fault. They are `incomplete` if their other part may yet come."""

    error: InputError
    sources: tuple[str, ...]
    incomplete: bool = False


@dataclass
class ReadOutcome:
    """`skipped` names the files in archives that are no records, where others beside them are."""

    records: list[Record] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)


class _File(NamedTuple):
    """`path` runs through any archives, and `source` is the given file that it starts with."""

    path: str
    source: str
    data: bytes

    @property
    def in_archive(self) -> bool:
        return self.path != self.source


def read_records(
    files: Mapping[str, bytes] | Iterable[tuple[str, bytes]], only: str | None = None
) -> ReadOutcome:
    """Every record in the files, given by name. A bad file is a failure, and costs the others nothing.

    With `only`, the key of a record, nothing else in an archive is unpacked.
    """
    named = files.items() if isinstance(files, Mapping) else files
    reading = _Reading(only)
    reading.read_folder([_File(name, name, data) for name, data in named], depth=0)
    if only is not None:
        reading.outcome.records = [record for record in reading.outcome.records if record.key == only]
    return reading.outcome


def read_path(path: str | os.PathLike[str]) -> ReadOutcome:
    """Every record in a file. Any part of a COMTRADE record brings the others that lie beside it."""
    folder, name = os.path.split(os.fspath(path))
    try:
        files = {name: _file_content(folder, name)}
        files |= {part: _file_content(folder, part) for part in _other_parts(folder, name, files[name])}
    except OSError as error:
        raise InputError(f"it can't be opened: {error.strerror}", file=str(path)) from None
    return read_records(files)


def read_record(path: str | os.PathLike[str]) -> Record:
    """The one record in a file of any format."""
    outcome = read_path(path)
    if not outcome.records:
        raise outcome.failures[0].error
    if len(outcome.records) > 1:
        names = ", ".join(record.name for record in outcome.records[:5])
        cause = f"it holds {len(outcome.records)} records ({names}); read_path returns them all"
        raise InputError(cause, file=Path(path).name)
    return outcome.records[0]


def _other_parts(folder: str, name: str, content: bytes) -> list[str]:
    stem, own_part = split_name(name)
    known = FORMAT_OF_PART.get(own_part) or detect_format(head_of(content))
    if not (known and known.parts):
        return []
    wanted = {*known.parts, *known.optional} - {own_part or known.parts[0]}
    names = [each for each in os.listdir(folder or ".") if each.casefold().startswith(stem)]  # noqa: PTH208
    found = {part: each for each in sorted(names) for other, part in [split_name(each)] if other == stem}
    return [each for part, each in found.items() if part in wanted]


def _file_content(folder: str, name: str) -> bytes:
    """Without pathlib, which takes as long as reading a small record."""
    with open(os.path.join(folder, name), "rb", buffering=0) as file:  # noqa: PTH118, PTH123
        try:
            limits.check_bytes(os.fstat(file.fileno()).st_size, limits.MAX_FILE_BYTES, "the file")
        except InputError as error:
            raise error.in_file(name) from None
        return file.readall()


def split_name(path: str) -> tuple[str, str]:
    """What the files of one record share, and which part this is by its name."""
    match = _PART_NAME.fullmatch(path)
    if match:
        return match[1].casefold(), match[2].lower()
    return re.sub(r"\.[^./]*$", "", path).casefold(), ""


class _Reading:
    def __init__(self, only: str | None) -> None:
        self.only = only
        self.outcome = ReadOutcome()
        self.allowance = Allowance()

    def read_folder(self, files: list[_File], depth: int) -> None:
        parts: dict[str, list[tuple[str, _File]]] = defaultdict(list)
        unknown = []
        found_before = len(self.outcome.records)
        split = [split_name(file.path) for file in files]
        names = set(split)
        for file, (stem, part) in zip(files, split, strict=True):
            try:
                limits.check_bytes(len(file.data), limits.MAX_FILE_BYTES, "the file")
                head = head_of(file.data)
                if looks_like_zip(head):
                    self._read_archive(file, depth + 1)
                elif known := detect_format(head, _candidates(stem, part, head, names)):
                    if known.parts:
                        parts[stem].append((known.parts[0], file))
                    else:
                        self._keep(known.read(file.data), file, [file])
                elif part:
                    parts[stem].append((part, file))
                else:
                    unknown.append(file)
            except InputError as error:
                self._fail(error, [file])
        spread = [(FORMAT_OF_PART[found[0][0]], found) for found in parts.values()]
        for known, found in sorted(spread, key=lambda each: each[0].parts[0] not in dict(each[1])):
            self._read_parts(known, found)
        for file in unknown:
            if file.in_archive and len(self.outcome.records) > found_before:
                self.outcome.skipped.append(file.path)
            else:
                self._fail(unknown_format(head_of(file.data)), [file])

    def _read_archive(self, archive: _File, depth: int) -> None:
        limits.check_count(depth, limits.MAX_ARCHIVE_DEPTH, "archives one inside another")
        files, failures_before = [], len(self.outcome.failures)
        for name, content in unpack(
            archive.data, self.allowance, lambda n: self._wants(f"{archive.path}/{n}")
        ):
            path = f"{archive.path}/{name}"
            if isinstance(content, InputError):
                self._fail(content, [_File(path, archive.source, b"")])
            else:
                files.append(_File(path, archive.source, content))
        if any(file.path == f"{archive.path}/[Content_Types].xml" for file in files):
            raise InputError("this is no record, but an Office document; save a sheet of waveforms as CSV")
        if not files and self.only is None and len(self.outcome.failures) == failures_before:
            raise InputError("the archive is empty")
        self.read_folder(files, depth)

    def _wants(self, path: str) -> bool:
        return self.only is None or self.only.casefold().startswith(
            printable(split_name(path)[0], LONGEST_KEY // 2)
        )

    def _read_parts(self, known: Format, parts: list[tuple[str, _File]]) -> None:
        files, by_part = [file for _, file in parts], dict(parts)
        needed = [by_part[part] for part in known.parts if part in by_part]
        if len(by_part) < len(parts):
            self._fail(InputError("several files have this name, so they can't be paired"), files)
        elif files[0].in_archive and not needed and self.outcome.records:
            self.outcome.skipped += [file.path for file in files]
        elif len(needed) < len(known.parts):
            lone = (needed or files)[0]
            error = _missing_part(known, by_part).in_file(printable(lone.path, 400))
            self._fail(error, files, incomplete=not lone.in_archive and bool(lone.data))
        else:
            named = {part: (printable(file.path, 400), file.data) for part, file in parts}
            try:
                self._keep(known.read(named), needed[0], files)
            except InputError as error:
                self._fail(error, files)

    def _keep(self, records: list[Record], main: _File, files: list[_File]) -> None:
        if not all(record.duration_s <= limits.MAX_DURATION_S for record in records):
            raise InputError("by its times the record lasts over a year, so they can't be right")
        name = printable(main.path.rpartition("/")[2], 240)
        for number, record in enumerate(records, 1):
            suffix = f" #{number}" if len(records) > 1 else ""
            key = printable(main.path, LONGEST_KEY) + suffix
            self.outcome.records.append(replace(record, name=name + suffix, key=key, sources=_sources(files)))

    def _fail(self, error: InputError, files: list[_File], *, incomplete: bool = False) -> None:
        named = error.in_file(printable(files[0].path, 400))
        self.outcome.failures.append(Failure(named, _sources(files), incomplete))


def _candidates(stem: str, part: str, head: bytes, names: set[tuple[str, str]]) -> Iterable[Format]:
    """Data and headers can hold anything, so the parts of a record are not tried as other formats."""
    named = FORMAT_OF_PART.get(part)
    is_part = named and ({(stem, each) for each in named.parts} <= names or named.detect_part(part, head))
    return [named] if named and is_part else FORMATS


def _missing_part(known: Format, by_part: dict[str, _File]) -> InputError:
    if not any(file.data for file in by_part.values()):
        return InputError("the file is empty")
    missing = [f".{part}" for part in known.parts if part not in by_part]
    what = f"its {missing[0]} file is" if len(missing) == 1 else f"its {' and '.join(missing)} files are"
    return InputError(f"{what} missing; send the files of a {known.name} record together")


def _sources(files: list[_File]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(file.source for file in files))
