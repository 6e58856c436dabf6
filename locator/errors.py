"""The one error that bad input raises."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from pydantic import ValidationError

from locator.text import printable

PROBLEMS_IN_MESSAGE = 20


@dataclass(frozen=True)
class Problem:
    """One thing wrong with an input, and where: a line, a row and column, or a field."""

    place: str | None
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class InputError(ValueError):
    """Input that can't be used. Its text names the file, the place and the cause."""

    def __init__(self, cause: str, *, file: str | None = None, place: str | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.file = file
        self.place = place
        self.problems = [Problem(place, cause)]

    @classmethod
    def many(cls, problems: Iterable[Problem], *, file: str | None = None) -> InputError:
        """One error for all the problems of an input, so that they can be mended in one go."""
        listed = list(problems)
        if len(listed) == 1:
            return cls(listed[0].cause, file=file, place=listed[0].place)
        cause = "; ".join(str(problem) for problem in listed[:PROBLEMS_IN_MESSAGE])
        if len(listed) > PROBLEMS_IN_MESSAGE:
            cause += f"; and {len(listed) - PROBLEMS_IN_MESSAGE} more"
        error = cls(cause, file=file)
        error.problems = listed
        return error

    @classmethod
    def of_fields(cls, error: ValidationError, *within: str) -> InputError:
        """A problem for each field that pydantic refused, placed as in `fault.IA.magnitude`."""
        places = [printable(".".join(map(str, (*within, *item["loc"])))) for item in error.errors()]
        causes = [item["msg"].removeprefix("Value error, ") for item in error.errors()]
        return cls.many(Problem(place or None, cause) for place, cause in zip(places, causes, strict=True))

    def in_file(self, file: str) -> InputError:
        """This error, naming `file` unless it names one already."""
        self.file = self.file or file
        return self

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.file, self.place) if part)
        return f"{where}: {self.cause}" if where else self.cause


@contextmanager
def noting(problems: list[Problem], placed: Callable[[str], str] = str) -> Iterator[None]:
    """Adds an InputError's problems to a list, and goes on. `placed` gives each its place in the whole."""
    try:
        yield
    except InputError as error:
        problems += [Problem(placed(each.place or "") or None, each.cause) for each in error.problems]


def row_number(problem: Problem) -> int:
    """The row or feature of a file that a problem is placed in, or 0."""
    found = re.search(r"\b(?:row|feature|placemark) (\d+)", problem.place or "")
    return int(found[1]) if found else 0


def excerpt(text: str, length: int = 40) -> str:
    """A piece of the input, quoted and made safe to print in a message."""
    shown = "".join(char if char.isprintable() else "?" for char in text.strip()[:length])
    return f'"{shown}..."' if len(text.strip()) > length else f'"{shown}"'
