"""A line's priors as its past has taught them, with what became of each past event."""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from locator.learning import estimates
from locator.learning.estimates import Constant, Instrument, Reach
from locator.learning.lesson import (
    VERSION,
    Document,
    Travel,
    check_version,
    packed,
    quantities_from,
    unpacked,
)
from locator.line import Line
from locator.notices import Notice
from locator.priors import LearntErrors, UsualImpedance, UsualSource
from locator.records import Record
from locator.studies import PlainRelay

# Recorders whose clocks are this near saw one fault, or its recloses.
SAME_EVENT_S = 60.0


class Verdict(NamedTuple):
    """What became of one past event."""

    name: str
    time_s: float
    fingerprints: tuple[str, ...]
    kind: str
    """"fault", "through", "load" or "waves" if it was used, and else "nothing"."""
    note: str = ""
    """Why it was not used."""
    place_by: str | None = None
    """"crew" or "waves", where its place was believed."""
    objection: str = ""
    """Why its finding was set aside."""


class Change(NamedTuple):
    """A step that the records show, between the event `name` and the one before it."""

    name: str
    time_s: float
    what: str
    terminals: tuple[str, ...]
    """More than one where the records can't tell at which."""
    phase: str | None

    @property
    def subject(self) -> str:
        if self.what == "line":
            return "the line's constants"
        which = f"phase {self.phase} {self.what.upper()}" if self.phase else f"{self.what.upper()}s"
        return f"the {which} at {' or at '.join(self.terminals)}"


@dataclass(frozen=True, eq=False)
class Learnt:
    """What `learn` gives, for `locate(..., learnt=)`. The line's listed values are left as they are."""

    line_key: str
    verdicts: tuple[Verdict, ...] = ()
    """In order of time."""
    errors: LearntErrors | None = field(default=None, repr=False)
    constants: tuple[Constant, ...] = ()
    instruments: tuple[Instrument, ...] = ()
    travels: tuple[Travel, ...] = ()
    changes: tuple[Change, ...] = ()
    relearn: Callable[[set[int]], "Learnt"] | None = field(default=None, repr=False)
    """The same without the events at these positions. It is not kept by `to_dict`."""

    @cached_property
    def events(self) -> int:
        """How many taught something."""
        return sum(verdict.kind != "nothing" for verdict in self.verdicts)

    @cached_property
    def known_places(self) -> int:
        return sum(verdict.place_by is not None for verdict in self.verdicts)

    @property
    def sources(self) -> Mapping[str, UsualSource]:
        return self.errors.sources if self.errors else {}

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """What an engineer should look into."""
        found = [
            Notice(
                "finding_set_aside",
                f"The finding of {each.name} is set aside. {each.objection}",
                record=each.name,
            )
            for each in self.verdicts
            if each.objection
        ]
        for change in self.changes:
            message = f"The records show a step in {change.subject} before {change.name}."
            found.append(Notice("step_in_history", message, record=change.name))
        return tuple(found)

    def revised_constants(self, line: Line) -> dict[tuple[str, str], dict[str, float]]:
        """Each section's learnt r1, x1, r0 and x0, as `locator.studies.with_constants` takes them."""
        return estimates.revised(line, self.constants)

    def ground_reach(self, line: Line, terminal: str, relay: PlainRelay | None = None) -> Reach:
        return estimates.ground_reach(line, self.constants, terminal, relay)

    def apart_from(self, records: Iterable[Record]) -> "Learnt | None":
        """Without the event that these records are of. None if it is here and can't be taken out."""
        records = list(records)
        marks, times_s = {record.fingerprint for record in records}, [time_of([each]) for each in records]
        own = {at for at, verdict in enumerate(self.verdicts) if not marks.isdisjoint(verdict.fingerprints)}
        near = {
            at
            for at, verdict in enumerate(self.verdicts)
            if any(time_s and abs(verdict.time_s - time_s) < SAME_EVENT_S for time_s in times_s)
        }
        # Many events at one time mean a clock that is not set.
        own |= near if len(near) == 1 else set()
        if all(self.verdicts[at].kind == "nothing" for at in own):
            return self
        return self.relearn(own) if self.relearn else None

    @cached_property
    def id(self) -> str:
        """The same for two that give the same answers, for the same reasons."""
        digest = hashlib.sha256(json.dumps([VERSION, self.line_key, self.verdicts, self.travels]).encode())
        if self.errors:
            digest.update(
                self.errors.mean.tobytes() + self.errors.root.tobytes() + repr(self.sources).encode()
            )
        return digest.hexdigest()[:32]

    def to_dict(self) -> Document:
        """As JSON. What `from_dict` reads back gives the very same answers."""
        document = {name: getattr(self, name) for name in _PLAIN} | {"version": VERSION, "errors": None}
        if errors := self.errors:
            document["errors"] = {
                "quantities": errors.quantities,
                "mean": packed(errors.mean),
                "root": packed(errors.root),
                "sources": [
                    [name, *([z.ohm.real, z.ohm.imag, *z[1:]] for z in source if z)]
                    for name, source in errors.sources.items()
                ],
            }
        return dict(json.loads(json.dumps(document)))

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Self:
        check_version(document)

        def each(name: str, kind: Any) -> tuple[Any, ...]:
            return tuple(
                kind(*(tuple(v) if isinstance(v, list) else v for v in row)) for row in document[name]
            )

        return cls(
            document["line_key"],
            each("verdicts", Verdict),
            document["errors"] and _errors_from(document["errors"]),
            each("constants", Constant),
            each("instruments", Instrument),
            each("travels", Travel),
            each("changes", Change),
        )


_PLAIN = ("line_key", "verdicts", "constants", "instruments", "travels", "changes")


def _errors_from(document: Mapping[str, Any]) -> LearntErrors:
    mean = unpacked(document["mean"])
    sources = {
        name: UsualSource(*(UsualImpedance(complex(r, x), *spreads) for r, x, *spreads in sequences))
        for name, *sequences in document["sources"]
    }
    root = np.reshape(unpacked(document["root"]), (len(mean), len(mean)))
    return LearntErrors(quantities_from(document["quantities"]), mean, root, sources)


def time_of(records: Iterable[Record]) -> float:
    """Seconds since 1970 by the middle one of their clocks, or 0 if none has a date."""
    times_s = sorted(r.start_ns / 1e9 - (r.utc_offset_s or 0) for r in records if r.date_known)
    return times_s[len(times_s) // 2] if times_s else 0.0
