"""Asks the waveforms whether two records show the same fault, and keeps the verdict."""

import logging
from functools import cached_property

import locator
import locator.line
import locator.records
from faultweb.events.lines import parsed
from faultweb.events.models import Placement
from faultweb.network.models import Line
from locator.errors import InputError

logger = logging.getLogger(__name__)

KEY_LENGTH = 16


def _key(placement: Placement) -> str:
    return placement.record.fingerprint[:KEY_LENGTH]


class WaveformJudge:
    """It lasts for one arrival, so that what it worked out before the line was locked is not done again."""

    def __init__(self, line: Line, at_hand: dict[str, locator.records.Record] | None = None) -> None:
        """`at_hand` holds records that are already read, by fingerprint."""
        self._row = line
        self._records = dict(at_hand or {})
        self._verdicts: dict[frozenset[str], bool | None] = {}

    def verdict(self, one: Placement, other: Placement) -> bool | None:
        """A new verdict is noted on `one`, for the caller to save."""
        for own, its_other in ((one, other), (other, one)):
            if _key(its_other) in own.verdicts:
                kept: bool | None = own.verdicts[_key(its_other)]
                return kept
        pair = frozenset((_key(one), _key(other)))
        if pair not in self._verdicts:
            self._verdicts[pair] = self._compare(one, other)
        one.verdicts = one.verdicts | {_key(other): self._verdicts[pair]}
        return self._verdicts[pair]

    def _compare(self, one: Placement, other: Placement) -> bool | None:
        try:
            return locator.same_fault(self._line, self._end(one), self._end(other))
        except (InputError, FileNotFoundError):
            return None
        except OSError:
            raise
        except Exception:
            logger.exception("%s and %s could not be compared.", one.record, other.record)
            return None

    @cached_property
    def _line(self) -> locator.line.Line:
        return parsed(self._row).model

    def _end(self, placement: Placement) -> tuple[str, locator.records.Record]:
        row = placement.record
        if row.fingerprint not in self._records:
            self._records[row.fingerprint] = row.load()
        return placement.terminal.name, self._records[row.fingerprint].with_setup(
            placement.recorder_input.recorder_setup()
        )
