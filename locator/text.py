"""Bytes to text, for files that don't say how they are encoded."""

from __future__ import annotations

import codecs
import math
import re
from itertools import islice

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 65536
_HIGH_RUN = re.compile(rb"[\x80-\xff]+")
_UNCOMMON_LEADS = bytes(lead for lead in range(256) if not 0xA1 <= lead <= 0xD7)
_LINE_END = re.compile(r"\r*\n|\r")
_CYRILLIC_WORD = re.compile("[\u0400-\u04ff]{3,}")


def wide_encoding(data: bytes) -> str | None:
    """The encoding, where a byte-order mark or the zeros of UTF-16 give it away."""
    if data[:1] < codecs.BOM_UTF8[:1] and 0 not in data[:200]:
        return None
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if len(head) >= 8 and min(even, odd) == 0 and max(even, odd) > 0.4 * len(head):
        return "utf-16-be" if even else "utf-16-le"
    return None


def narrow(data: bytes) -> bytes:
    """The same text with one byte to each ASCII character and no byte-order mark."""
    encoding = wide_encoding(data)
    if encoding == "utf-8-sig":
        return data.removeprefix(codecs.BOM_UTF8)
    return data.decode(encoding, "replace").encode() if encoding else data


def decode_text(data: bytes) -> str:
    return data.decode(text_encoding(data), "replace")


def text_encoding(data: bytes) -> str:
    """UTF-8, UTF-16, Western (Latin-1), Cyrillic (CP1251, CP866), Chinese (GBK) or Korean (CP949)."""
    if encoding := wide_encoding(data):
        return encoding
    try:
        data.decode()
    except UnicodeDecodeError as error:
        if not _is_mostly_utf8(data):
            return _legacy_encoding(data[error.start : error.start + _SAMPLE_BYTES])
    return "utf-8"


def _is_mostly_utf8(data: bytes) -> bool:
    """One stray byte, or a cut in the middle of a character, must not garble all the other text."""
    matches, runs, unsound = islice(_HIGH_RUN.finditer(data), 1000), [], 0
    while unsound < 2 and (match := next(matches, None)):
        runs.append(match[0].decode(errors="replace"))
        unsound += "\ufffd" in runs[-1]
    characters = "".join(runs)
    return unsound < min(2, len(runs)) and characters.count("\ufffd") <= len(characters) / 2


def _legacy_encoding(sample: bytes) -> str:
    # Statistical detectors guess badly on a few channel names among digits. The shape of the runs
    # of high bytes is surer: Western accents stand alone, Russian words are long runs, and every
    # common Chinese character is a pair from one block.
    runs = _HIGH_RUN.findall(sample)
    high_bytes = sum(map(len, runs))
    if _is_chinese(runs):
        return "cp949" if _is_korean(runs) else "gb18030"
    if sum(len(run) for run in runs if len(run) > 2) < 0.3 * high_bytes:
        # Russian recorders name phases B and C with the Cyrillic letters that look like them.
        return "cp1251" if re.search(rb",\s*[IU][\xe2\xc2]\s*,", sample) else "cp1252"
    return max(("cp1251", "cp866"), key=lambda name: _cyrillic_letters(sample, name))


def _is_chinese(runs: list[bytes]) -> bool:
    even = [run for run in runs if len(run) % 2 == 0]
    if len(even) < 0.9 * len(runs):
        return False
    joined = b"".join(even)
    # Lead bytes of the 3,755 common characters; lower-case Russian lies above them.
    common = len(joined[::2].translate(None, _UNCOMMON_LEADS))
    trails = joined[1::2]
    unlike_russian = min(joined, default=0xFF) < 0xC0 or len(set(runs)) >= 4
    return common >= 0.8 * len(trails) and unlike_russian


def _is_korean(runs: list[bytes]) -> bool:
    """Hangul fills only the first 25 of the 40 rows that common Chinese characters spread over."""
    joined = b"".join(run + b"\0" * (len(run) % 2) for run in set(runs))
    leads = joined[::2]
    return (
        0xB0 <= min(leads, default=0) <= max(leads) <= 0xC8
        and len(set(zip(leads, joined[1::2], strict=True))) >= 8
    )


def _cyrillic_letters(sample: bytes, encoding: str) -> int:
    words = _CYRILLIC_WORD.findall(sample.decode(encoding, "replace"))
    return sum("\u0410" <= letter <= "\u044f" for word in words for letter in word)


def split_lines(text: str) -> list[str]:
    """Split at CRLF, LF or bare CR, and at nothing else (unlike `str.splitlines`)."""
    if "\r" not in text:
        return text.split("\n")
    if text.count("\r") == text.count("\n") == text.count("\r\n"):
        return text.split("\r\n")
    return _LINE_END.split(re.sub(r"\r{3,}", "\r\r", text))


def printable(text: str, length: int = 200) -> str:
    """A name as it can be stored and shown: no control characters, single spaces, not too long."""
    if not text.isprintable():
        text = "".join(char if char.isprintable() else " " for char in text[: 4 * length])
    return " ".join(text.split())[:length]


def finite_number(text: str) -> float | None:
    """The number that `text` is, or None if it is anything else, NaN and infinity included."""
    try:
        value = float(text)
    except ValueError:
        return None
    return value if math.isfinite(value) and "_" not in text else None
