"""What one past event teaches, in a form that can be stored and later pooled with others."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple, Self

import numpy as np

from locator.errors import InputError
from locator.line import Line, Point
from locator.line.sequence import Real
from locator.overrides import Overrides
from locator.priors import Quantity
from locator.records import Record

# Raised whenever the estimator's errors change their meaning, so that stored lessons are worked out again.
VERSION = 1
Document = dict[str, Any]
_SUMMED = ("r1", "x1", "r0", "x0")


class PastEvent(NamedTuple):
    """An event's records, by terminal, and where the fault was found, if it was."""

    records: Mapping[str, Sequence[Record]]
    place: float | Point | None = None
    """A distance from the first terminal. On a line that forks, a `Point` also says which branch."""
    parallel: Mapping[str, Record | Sequence[Record]] | None = None
    overrides: Overrides | Mapping[str, Any] | None = None
    when: datetime | None = None
    """By default, what the records' clocks say. One with no zone is taken as UTC."""
    name: str = ""


class Claim(NamedTuple):
    """A place that a crew or the waves gave. Distances are from the first terminal, in the line's unit."""

    by: str
    """"crew" or "waves"."""
    section: tuple[str, str]
    distance: float
    sigma: float
    fitted_at: float
    """Where the equations were made linear."""
    sharpness: float
    """How many deviations the last equation moves for each unit of length."""
    mirror: float | None
    """The same distance from the other end, where the line has two."""


class Travel(NamedTuple):
    """A wave's measured time between two terminals, and how much longer the cables at `end` delay it."""

    start: str
    end: str
    time_us: float
    sigma_us: float
    cable_difference_us: float | None = None
    cable_sigma_us: float | None = None


@dataclass(frozen=True, eq=False)
class Lesson:
    """Linear equations in the errors that last: values = matrix @ (t / spreads) + standard Gaussian noise.

    They hold wherever the fault was. With a `claim`, one more comes last, and holds only at that place.
    """

    name: str
    time_s: float
    """Since 1970."""
    fingerprints: tuple[str, ...]
    line_key: str
    kind: str
    """"fault", "through", "load", or "nothing" with a `note` that says why."""
    note: str = ""
    objection: str = ""
    """Why the crew's finding can't be right, whatever the other events say."""
    claim: Claim | None = None
    quantities: tuple[Quantity, ...] = ()
    spreads: Real = field(default_factory=lambda: np.zeros(0))
    matrix: Real = field(default_factory=lambda: np.zeros((0, 0)))
    values: Real = field(default_factory=lambda: np.zeros(0))
    sources: tuple[tuple[str, int, float, float], ...] = ()
    """Terminal, sequence (1 or 0), and the resistance and reactance measured behind it."""
    travels: tuple[Travel, ...] = ()

    def to_dict(self) -> Document:
        arrays = {name: packed(getattr(self, name)) for name in ("spreads", "matrix", "values")}
        return vars(self) | arrays | {"version": VERSION}

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Self:
        check_version(document)
        spreads, matrix, values = (unpacked(document[name]) for name in ("spreads", "matrix", "values"))
        claim = document["claim"]
        return cls(
            **{name: document[name] for name in ("name", "time_s", "line_key", "kind", "note", "objection")},
            fingerprints=tuple(document["fingerprints"]),
            claim=claim and Claim(claim[0], tuple(claim[1]), *claim[2:]),
            quantities=quantities_from(document["quantities"]),
            spreads=spreads,
            matrix=matrix.reshape(len(values), len(spreads)),
            values=values,
            sources=tuple(map(tuple, document["sources"])),
            travels=tuple(Travel(*each) for each in document["travels"]),
        )


def line_key(line: Line) -> str:
    """What the learnt errors are measured from. Names, towers, sources and cuts into sections don't count."""
    ends = sorted({*line.terminal_names, *line.leaves})
    sums = [line.total_length * line.metres_per_unit]
    sums += [sum(getattr(section, name) for section in line.sections) for name in (*_SUMMED, "b1", "b0")]
    for terminal in line.terminals:
        sums += [terminal.series.x1 if terminal.series else 0, terminal.shunt.b1 if terminal.shunt else 0]
    return " ".join([line.root, *ends, *(f"{value:.5g}" for value in sums)])


def check_version(document: Mapping[str, Any]) -> None:
    if document.get("version") != VERSION:
        raise InputError("it was learnt by another version of the locator; learn it again", place="version")


def quantities_from(rows: Sequence[Sequence[Any]]) -> tuple[Quantity, ...]:
    return tuple(Quantity(kind, tuple(where), part, recorder) for kind, where, part, recorder in rows)


def as_stored(values: Real) -> Real:
    """Rounded as `packed` would, so that what is read back gives the very same answers."""
    return values.astype(np.float32).astype(float)


def packed(values: Real) -> str:
    return base64.b64encode(values.astype("<f4").tobytes()).decode()


def unpacked(text: str) -> Real:
    return np.frombuffer(base64.b64decode(text), "<f4").astype(float)
