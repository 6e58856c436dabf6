"""What one method says."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from locator.line import Point
from locator.line.sequence import Real


class CannotLocate(Exception):
    """A method lacks something, or finds no place on the line. The message says which."""

    def __init__(self, reason: str, row_distances: Real | None = None) -> None:
        super().__init__(reason)
        self.row_distances = row_distances


class Reading(NamedTuple):
    """What a method's function returns when it finds a place."""

    point: Point
    row_distances: Real
    variant: str | None = None
    note: str | None = None

    def noting(self, note: str | None) -> "Reading":
        return self._replace(note=" ".join(filter(None, (self.note, note))) or None)

    def on_coupled_line(self, compensated: bool) -> "Reading":
        if compensated:
            return self._replace(variant="mutual")
        return self.noting("The parallel circuit's current is not allowed for.")


@dataclass(frozen=True)
class MethodEstimate:
    """A distance from the first terminal, or the reason why there is none.

    `terminal` is the end whose data a one-ended method used. `variant` tells apart forms of one
    method: "mutual" for compensation with a parallel circuit's current, and "bypassed" for a second
    reading with a series capacitor shorted. `note` qualifies
    a distance. `row_distances` has a value for each row of the fault data, NaN where the row gives none.
    """

    method: str
    terminal: str | None = None
    sequence: str | None = None
    variant: str | None = None
    distance: float | None = None
    section: tuple[str, str] | None = None
    reason: str | None = None
    row_distances: Real | None = field(default=None, compare=False, repr=False)
    note: str | None = None

    @property
    def point(self) -> Point | None:
        if self.distance is None or self.section is None:
            return None
        return Point(self.section, self.distance)

    def to_dict(self) -> dict[str, Any]:
        """Without the rows. `method`, `terminal` and `distance` are always there."""
        optional = {key: getattr(self, key) for key in ("sequence", "variant", "section", "reason", "note")}
        optional["section"] = self.section and list(self.section)
        return {
            "method": self.method,
            "terminal": self.terminal,
            "distance": None if self.distance is None else float(self.distance),
            **{key: value for key, value in optional.items() if value is not None},
        }
