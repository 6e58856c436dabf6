"""A warning about an answer or its data, in plain words."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Notice:
    """`correction` is a `RecorderSetup.corrections` entry that would mend the record named in `record`."""

    code: str
    message: str
    terminal: str | None = None
    record: str | None = None
    correction: dict[str, dict[str, Any]] | None = None

    def to_dict(self) -> dict[str, Any]:
        document: dict[str, Any] = {"code": self.code, "terminal": self.terminal, "message": self.message}
        if self.record is not None:
            document["record"] = self.record
        if self.correction is not None:
            document["correction"] = self.correction
        return document


def listed(words: Sequence[str]) -> str:
    """As in "A, B and C"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
