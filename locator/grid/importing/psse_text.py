"""The records and sections of PSS/E's text files, RAW and SEQ."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from locator.errors import InputError, excerpt
from locator.text import decode_text, finite_number

VERSIONS = (33, 34, 35)

_FIELD = re.compile(r"""\s*(?:'([^']*)'|"([^"]*)"|([^\s,/'"]+))?\s*(,?)""")
_LINE_END = re.compile(r"\r*\n|\r")


class Fields(NamedTuple):
    """One line. A field that is blank or missing has its default."""

    file: str
    line_number: int
    texts: list[str]

    def error(self, cause: str) -> InputError:
        return InputError(cause, file=self.file, place=f"line {self.line_number}")

    def text(self, index: int, default: str = "") -> str:
        return (self.texts[index] if index < len(self.texts) else "") or default

    def number(self, index: int, name: str, default: float | None = 0.0) -> float:
        """With no default, it is required."""
        if not (text := self.text(index)):
            if default is None:
                raise self.error(f"{name} is missing")
            return default
        value = finite_number(text.upper().replace("D", "E"))
        if value is None or abs(value) > 1e12:
            raise self.error(f"{name} must be a number, and is {excerpt(text)}")
        return value if abs(value) > 1e-30 else 0.0

    def positive(self, index: int, name: str, default: float) -> float:
        """Zero asks for the default, too."""
        if (value := self.number(index, name)) < 0:
            raise self.error(f"{name} must not be negative, and is {value:g}")
        return value or default

    def whole(self, index: int, name: str, default: int | None = 0, among: tuple[int, ...] = ()) -> int:
        value = self.number(index, name, default)
        if value != int(value) or (among and value not in among):
            wanted = f"one of {', '.join(map(str, among))}" if among else "a whole number"
            raise self.error(f"{name} must be {wanted}, and is {excerpt(self.text(index))}")
        return int(value)

    def pair(self, index: int, real: str, imaginary: str) -> complex:
        return complex(self.number(index, real), self.number(index + 1, imaginary))


def _split(text: str) -> list[str] | None:
    """Commas or blanks part the fields, and a slash starts a comment. None if a quote is not closed."""
    texts, at = [], 0
    while at < len(text) and (found := _FIELD.match(text, at)) and found.end() > at:
        given = [each for each in found.groups()[:3] if each is not None]
        if given or found[4]:
            texts.append("".join(given).strip())
        at = found.end()
    return None if text[at : at + 1] in ("'", '"') else texts


def header_of(head: bytes) -> list[str]:
    """The fields of the first line, if it could start a RAW or a SEQ file."""
    lines = (line for line in _LINE_END.split(decode_text(head[:8000])) if line.strip()[:2] not in ("", "@!"))
    texts = _split(next(lines, "")) or []
    is_numeric = all(finite_number(text or "0") is not None for text in texts)
    return texts if texts[:1] in (["0"], ["1"]) and is_numeric else []


class PsseText:
    """Reads a file from top to bottom. Each section ends with a line that starts with 0, and Q ends all."""

    def __init__(self, data: bytes, file: str) -> None:
        self.file = file
        self.lines = _LINE_END.split(decode_text(data).rstrip("\x1a\0"))
        self.at = 0
        self.has_quit = False

    def _next(self) -> Fields | None:
        while self.at < len(self.lines) and not self.has_quit:
            text = self.lines[self.at]
            self.at += 1
            if text.lstrip().startswith("@!"):
                continue
            fields = Fields(self.file, self.at, _split(text) or [])
            if not fields.texts and _split(text) is None:
                raise fields.error("a quote is not closed")
            self.has_quit = fields.texts in (["Q"], ["q"])
            if fields.texts and not self.has_quit:
                return fields
        return None

    def line(self, section: str) -> Fields:
        """The next line of a record that has several."""
        if (fields := self._next()) is None:
            raise self._cut_off(section)
        return fields

    def _cut_off(self, section: str) -> InputError:
        return Fields(self.file, self.at, []).error(f"the file is cut off in its {section} data")

    def header(self, version_at: int) -> tuple[Fields, int]:
        fields = self.line("first")
        if fields.whole(0, "IC"):
            raise fields.error("this holds changes to another case; export the whole case")
        version = fields.whole(version_at, "the version")
        if version not in VERSIONS:
            said = f"is version {version}" if version else "states no version"
            raise fields.error(f"this file {said}; export it as version 33, 34 or 35")
        return fields, version

    def skip_titles(self) -> None:
        self.at += 2

    def skip_settings(self) -> None:
        """The section of system-wide data, which a file may lack. Its lines start with a word."""
        start, first = self.at, self._next()
        self.at = start
        if first and (first.texts == ["0"] or first.texts[0][:1].isalpha()):
            self.skip("system-wide")

    def section(self, name: str, *, is_needed: bool = True) -> Iterator[Fields]:
        """A file may stop before a section that is not needed."""
        is_begun = False
        while fields := self._next():
            if fields.texts[0] == "0" and (is_needed or len(fields.texts) == 1):
                return
            is_begun = True
            yield fields
        if not self.has_quit and (is_needed or is_begun):
            raise self._cut_off(name)

    def skip(self, name: str) -> bool:
        """Whether the section held anything."""
        return bool(list(self.section(name, is_needed=False)))

    def go_to(self, comment: str) -> bool:
        """Moves past the line that has this comment, if a later one does."""
        for index in range(self.at, len(self.lines)):
            if comment in self.lines[index].upper():
                self.at = index + 1
                return True
        return False
