"""One stored analysis, read back for its tables and figures."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from faultweb.events.models import Analysis
from faultweb.ui.numbers import decimals_for
from locator import End, FaultData, InputError, Location, RecordWindows, Result, Ruler
from locator.line import Line, Point

Document = dict[str, Any]


class NoEvidenceError(Exception):
    """The analysis holds nothing to make a table from. The message says why."""


@dataclass(frozen=True)
class Evidence:
    analysis: Analysis
    ruler: Ruler

    @classmethod
    def of(cls, analysis: Analysis, unit: str | None = None, origin: str | None = None) -> Self:
        return cls(analysis, Ruler.of(Line.from_dict(analysis.line_document), unit, origin))

    @property
    def line(self) -> Line:
        """The line as it was analysed, which later edits leave alone."""
        return self.ruler.line

    @cached_property
    def answer(self) -> Result:
        """The result without its evidence, which lists of analyses do not load."""
        return Result.from_dict(self.analysis.result)

    @cached_property
    def result(self) -> Result:
        return Result.from_dict(self.analysis.result, self.analysis.evidence, self.line)

    @property
    def location(self) -> Location | None:
        return self.answer.location

    @property
    def point(self) -> Point | None:
        return self.location.point if self.location else None

    @property
    def decimals(self) -> int:
        """Enough to tell apart methods that differ by a thousandth of the line, or by a narrow interval."""
        margin = (self.location.high - self.location.low) / 2 if self.location else math.inf
        return decimals_for(min(self.line.total_length * 0.005, margin) * self.ruler.scale)

    @property
    def shot(self) -> int | None:
        """The number of the shot that gave the answer."""
        outcome = self.answer.status, self.answer.fault_type
        same = (shot.number for shot in self.answer.shots if (shot.status, shot.fault_type) == outcome)
        return self.analysis.overrides.get("shot") or next(same, None)

    def main_windows(self, terminal: str) -> RecordWindows | None:
        return next((each for each in self.result.windows if each.terminal == terminal and each.main), None)

    @property
    def ends(self) -> dict[str, End]:
        """Those that have phasors."""
        return self.result.data.ends if self.result.data else {}

    @property
    def data(self) -> FaultData:
        if not (self.result.data and self.ends):
            raise NoEvidenceError("This needs a record that shows a fault in both voltages and currents.")
        return self.result.data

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
        windows = self.main_windows(self.first_end.terminal)
        return (self.first_end.time_s - ((windows and windows.inception_s) or 0.0)) * 1000

    @property
    def fault_rows(self) -> tuple[int, int] | None:
        if not self.ends:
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
