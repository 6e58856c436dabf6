"""What an import is told, and what it gives."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal

from locator.grid.model import Grid

NAMES_IN_A_SENTENCE = 8


@dataclass(frozen=True)
class ModelOptions:
    """For what a model's files don't say."""

    length_unit: Literal["km", "mi"] | None = None
    frequency_hz: float | None = None


@dataclass(frozen=True)
class Remark:
    """One way in which the grid is not just what the file says, and the parts that it concerns."""

    kind: Literal["left out", "assumed", "simplified"]
    text: str
    parts: Sequence[str] = ()

    def __str__(self) -> str:
        more = len(self.parts) - NAMES_IN_A_SENTENCE
        listed = ", ".join(self.parts[:NAMES_IN_A_SENTENCE]) + f" and {more} more" * (more > 0)
        return f"{self.kind.capitalize()}: {self.text}{f' ({listed})' if listed else ''}."


@dataclass(frozen=True)
class GridImport:
    grid: Grid
    remarks: Sequence[Remark] = ()
    is_model: bool = False
    """It comes from a planning or operating model, which knows less of a line than a line file does."""
    without_zero_sequence: Collection[str] = ()
    """The lines whose Z0 was assumed."""
