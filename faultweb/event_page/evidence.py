"""One stored analysis, read back for its tables and figures."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from faultweb.event_page.ruler import Ruler
from faultweb.events.models import Analysis
from locator.errors import InputError
from locator.line import Line, Point
from locator.signals.fault_data import End, FaultData

Document = dict[str, Any]


class NoEvidenceError(Exception):
    """The analysis holds nothing to make a table from. The message says why."""


@dataclass(frozen=True)
class Evidence:
    analysis: Analysis
    ruler: Ruler

    @classmethod
    def of(cls, analysis: Analysis, unit: str | None = None, origin: str | None = None) -> Self:
        ruler = Ruler.of(Line.from_dict(analysis.line_document), unit, origin)
        if place := analysis.result.get("location"):
            ruler = replace(ruler, margin=(place["high"] - place["low"]) / 2)
        return cls(analysis, ruler)

    @property
    def line(self) -> Line:
        """The line as it was analysed, which later edits leave alone."""
        return self.ruler.line

    @property
    def result(self) -> Document:
        return dict(self.analysis.result)

    @property
    def location(self) -> Document | None:
        return self.result.get("location")

    @property
    def point(self) -> Point | None:
        place = self.location
        return Point(tuple(place["section"]), place["distance"]) if place else None

    @property
    def shot(self) -> int | None:
        """The number of the shot that gave the answer."""
        same = (
            shot["number"]
            for shot in self.result.get("shots", [])
            if all(shot[key] == self.result[key] for key in ("status", "fault_type"))
        )
        return self.analysis.overrides.get("shot") or next(same, None)

    @property
    def windows(self) -> list[Document]:
        return list(self.analysis.evidence.get("windows") or [])

    def main_windows(self, terminal: str) -> Document | None:
        return next((each for each in self.windows if each["terminal"] == terminal and each["main"]), None)

    @property
    def has_phasors(self) -> bool:
        return bool((self.analysis.evidence.get("data") or {}).get("ends"))

    @cached_property
    def data(self) -> FaultData:
        if not self.has_phasors:
            raise NoEvidenceError("This needs a record that shows a fault in both voltages and currents.")
        return FaultData.from_dict(self.analysis.evidence["data"], self.line)

    @property
    def first_end(self) -> End:
        """The end that numbers the rows."""
        return next(iter(self.data.ends.values()))

    @property
    def rows(self) -> NDArray[np.int64]:
        return self.first_end.rows

    @property
    def row_times_ms(self) -> NDArray[np.float64]:
        """From inception to the middle of each row's window."""
        end = self.first_end
        inception_s = (self.main_windows(end.terminal) or {}).get("inception_s") or 0.0
        return (end.time_s - inception_s) * 1000

    @property
    def fault_rows(self) -> tuple[int, int] | None:
        if not self.has_phasors:
            return None
        used = self.rows[self.data.weights > 0]
        return (int(used[0]), int(used[-1])) if len(used) else None

    def row_index(self, row: int | None) -> int | None:
        """Where a numbered row lies in the arrays. None stands for the weighted fault window."""
        if row is None:
            return None
        if row not in self.rows:
            raise InputError(f"must be from {self.rows[0]} to {self.rows[-1]}", place="row")
        return int(np.flatnonzero(self.rows == row)[0])

    def recorded_terminal(self, name: str | None) -> str:
        """The terminal asked for; else the one that distances run from, or the first with phasors."""
        ends = self.data.ends
        if not name:
            return self.ruler.origin if self.ruler.origin in ends else self.first_end.terminal
        if name not in ends:
            raise InputError(f"must be a terminal with phasors: {', '.join(ends)}", place="terminal")
        return name

    def entry_of(self, terminal: str | None, record_name: str | None) -> Document | None:
        """The analysis's entry for a record that the result names."""
        at_terminal = [entry for entry in self.analysis.records if entry["terminal"] == terminal]
        named = [entry for entry in at_terminal if entry["name"] == record_name and not entry["is_parallel"]]
        # Two recorders may give their files one name, and a guess would correct the wrong one.
        return named[0] if len({entry["feed"] for entry in named}) == 1 else None
