"""The relay elements, outputs and inputs of a printed report, as digital channels.

Each column is one character wide, and its name is read downwards from the headings. A dot is off, and an
asterisk on. Any other symbol names a level or a zone, and gets a channel of its own. The columns stand beside
the samples, or in tables after them.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from locator.records import limits
from locator.records.record import DigitalChannel, distinct_names
from locator.text import printable

HEADING_LINES = 10
WIDEST_ROW = 200

_WORD = re.compile(r"\S+")
_CAPTION = re.compile(r"[+-]?[A-Z][a-z]+")
_CYCLE_NUMBER = re.compile(r"\s*\[\s*-?\d{1,6}\s*\]\s*")
_SUMMARY = re.compile(r"\s*(Event\s*:|=>|[A-Z][\w%]*\s*:?=)", re.IGNORECASE)
# The 100 and 200 series shorten the names that the later relays spell out.
_USUAL_NAMES = {"TP": "TRIP", "CL": "CLOSE", "52": "52A", "AL": "ALARM", "LO": "LOP"}
_CONTACTS = {"Out": "OUT10", "In": "IN10"}


class Symbols(NamedTuple):
    """One row's columns, and where in its line they start."""

    start: int
    text: str


def element_channels(
    headings: Sequence[str], beside: Sequence[Symbols], after: Sequence[str], settings: dict[str, str]
) -> list[DigitalChannel]:
    """`beside` has a row for each sample, under `headings`. `after` is the rest of the report."""
    found = list(_columns(headings, beside))
    for above, rows in _tables(after):
        # The elements run four times a cycle, however finely the samples are printed.
        times, spare = divmod(len(beside), len(rows))
        if times in (1, 2, 4, 8) and not spare:
            found += [(name, np.repeat(on, times)) for name, on in _columns(above, rows)]
    limits.check_shape(len(beside), 0, len(found))
    names = distinct_names([_with_purpose(printable(name), settings) for name, _ in found], "Element")
    return [DigitalChannel(name, on.astype(np.int8)) for name, (_, on) in zip(names, found, strict=True)]


def _tables(lines: Sequence[str]) -> Iterator[tuple[list[str], list[Symbols]]]:
    headings: list[str] = []
    rows: list[Symbols] = []
    for line in lines:
        text = line[:WIDEST_ROW].rstrip("> ")
        marks = text.count(".") + text.count("*")
        if _SUMMARY.match(line):
            break
        if marks and (rows or 3 * marks >= len(text.replace(" ", ""))):
            rows.append(Symbols(0, text))
        elif text and not _CYCLE_NUMBER.fullmatch(text):
            if rows:
                yield headings, rows
                headings, rows = [], []
            headings.append(text)
    if rows:
        yield headings, rows


def _columns(headings: Sequence[str], rows: Sequence[Symbols]) -> Iterator[tuple[str, np.ndarray]]:
    """A row that is not shaped like the others is damaged, and keeps the states of the row before."""
    words = [row.text[:WIDEST_ROW].split() for row in rows]
    shape, count = Counter(tuple(map(len, each)) for each in words).most_common(1)[0]
    sound = [tuple(map(len, each[: len(shape)])) == shape for each in words]
    if not shape or count < len(rows) / 2:
        return
    first = sound.index(True)
    held = np.maximum.accumulate(np.where(sound, np.arange(len(rows)), first))
    table = np.array([list("".join(words[row][: len(shape)])) for row in held])
    if np.isin(table, (".", "*")).mean() < 0.25:
        return
    spans = [
        range(rows[first].start + word.start(), rows[first].start + word.end())
        for word in _WORD.finditer(rows[first].text[:WIDEST_ROW])
    ][: len(shape)]
    for (caption, label), symbols in zip(_labels(headings, spans), table.T, strict=True):
        yield from _channels(caption, label, symbols)


def _labels(headings: Sequence[str], spans: list[range]) -> Iterator[tuple[str, str]]:
    """Each column's caption, which runs across its group, and its own name, which runs down."""
    lines: list[str] = []
    if headings and [len(word) for word in headings[-1].split()[-len(spans) :]] == list(map(len, spans)):
        # Rows whose numbers overflow their columns lie to the right of the headings.
        shift = len(headings[-1].rstrip()) - spans[-1].stop
        spans = [range(span.start + shift, span.stop + shift) for span in spans]
    for line in reversed(headings[-HEADING_LINES:]):
        if not line[max(spans[0].start, 0) :].strip() or re.search(r"Elements|FID|Time", line):
            break
        lines.insert(0, line[: spans[-1].stop + 20])
    for span in spans:
        over = [
            word
            for line in lines
            for word in _WORD.finditer(line)
            if word.start() < span.stop and word.end() > span.start
        ]
        across = [w for w in over if _CAPTION.fullmatch(w[0]) or (len(lines) == 1 and len(w[0]) != len(span))]
        down = [word for word in over if word not in across]
        for number, at in enumerate(span, 1):
            label = "".join(word[0][at - word.start()] for word in down if word.start() <= at < word.end())
            yield " ".join(word[0] for word in across), label or f"#{number}"


def _channels(caption: str, label: str, symbols: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    seen = sorted(set(symbols.tolist()) - {"."})
    paired = len(label) == 2 and set(seen) <= {*label, "b"} and (caption in _CONTACTS or "b" in seen)
    if paired:
        # Two contacts share a column, and b means both.
        for each in label:
            name = _CONTACTS.get(caption, f"{caption} ") + each
            yield "ALARM" if name == "OUT10A" else name.strip(), np.isin(symbols, (each, "b"))
        return
    name = _USUAL_NAMES.get(label, label) if not caption else f"{caption} {label}"
    if "*" in seen or not seen:
        yield name, symbols == "*"
    yield from ((f"{name} {symbol}", symbols == symbol) for symbol in seen if symbol != "*")


def _with_purpose(name: str, settings: dict[str, str]) -> str:
    """A contact's number says nothing, so the one thing that the settings tie to it is added."""
    if name.startswith("OUT") and re.fullmatch(r"\w+", settings.get(name, "")):
        return name if settings[name] in ("0", "1", "NA") else f"{name} {settings[name]}"
    if name.startswith("IN") and settings.get("52A") in (name, f"!{name}"):
        return f"{name} {'52A' if settings['52A'] == name else '52B'}"
    return name
