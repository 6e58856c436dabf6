"""What pairing takes from waveforms. It is kept on the placement, so that no file need be read again."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar

import locator
import locator.pairing
from faultweb.events.lines import parsed
from faultweb.events.models import Placement
from faultweb.network.models import Line
from locator.records import RELAY_READING, Circuit

logger = logging.getLogger(__name__)

KEY_LENGTH = 16
Answer = TypeVar("Answer")


def measure(record: locator.Record, line: Line, circuit: Circuit | None) -> dict[str, Any]:
    if record.format == RELAY_READING and record.relay:
        return {"fault_type": record.relay.summary.fault_type}
    return _if_possible(locator.pairing.measure, record, line.frequency_hz, line.voltage_kv, circuit) or {}


def _if_possible(work: Callable[..., Answer], *arguments: Any) -> Answer | None:
    """A flaw must not keep a record from its event: the analysis meets the same cause, and shows it."""
    try:
        return work(*arguments)
    except (locator.InputError, FileNotFoundError):
        return None
    except OSError:
        raise
    except Exception:
        logger.exception("Pairing could not use a record's waveforms.")
        return None


def _key(placement: Placement) -> str:
    return placement.record.fingerprint[:KEY_LENGTH]


class WaveformComparer:
    """It lasts for one arrival, so that what it worked out before the line was locked is not done again."""

    def __init__(
        self, line: Line, at_hand: dict[str, locator.Record] | None = None, *, is_thorough: bool = False
    ) -> None:
        """`at_hand` holds records that are already read, by fingerprint."""
        self._is_thorough = is_thorough
        self._row = line
        self._records = dict(at_hand or {})
        self._verdicts: dict[frozenset[str], bool | None] = {}

    def verdict(self, one: Placement, other: Placement, *, is_plain: bool = False) -> bool | None:
        """A new verdict is noted on `one`, for the caller to save.

        A plain match is left to the analysis, which solves the same equations and calls for a thorough
        comparison if they don't fit.
        """
        for own, its_other in ((one, other), (other, one)):
            if _key(its_other) in own.verdicts:
                kept: bool | None = own.verdicts[_key(its_other)]
                return kept
        if is_plain and not self._is_thorough:
            return None
        pair = frozenset((_key(one), _key(other)))
        if pair not in self._verdicts:
            self._verdicts[pair] = _if_possible(self._compare, one, other)
        one.verdicts = one.verdicts | {_key(other): self._verdicts[pair]}
        return self._verdicts[pair]

    def show_two_ends(self, one: Placement, other: Placement) -> bool:
        """Whether two records that are placed at one terminal fit one fault if either is at another."""
        return bool(_if_possible(self._fit_apart, one, other))

    def _fit_apart(self, one: Placement, other: Placement) -> bool:
        line, (here, first), (_, second) = parsed(self._row).model, self._end(one), self._end(other)
        return any(
            locator.same_fault(line, (here, stays), (there, moves))
            for there in line.terminal_names
            if there != here
            for stays, moves in ((second, first), (first, second))
        )

    def _compare(self, one: Placement, other: Placement) -> bool | None:
        return locator.same_fault(parsed(self._row).model, self._end(one), self._end(other))

    def _end(self, placement: Placement) -> tuple[str, locator.Record]:
        row = placement.record
        if row.fingerprint not in self._records:
            self._records[row.fingerprint] = row.load()
        return placement.terminal.name, self._records[row.fingerprint].with_setup(
            placement.recorder_input.recorder_setup()
        )
