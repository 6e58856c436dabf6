"""Whether each end's protection did its job, from what it did and where the fault was."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal

from locator.protection.operation import Operation

Verdict = Literal[
    "correct",
    "restrained",
    "overtrip",
    "slow_trip",
    "failed_to_trip",
    "slow_breaker",
    "breaker_failure",
    "unknown",
]
MISOPERATIONS = ("overtrip", "slow_trip", "failed_to_trip", "slow_breaker", "breaker_failure")
FaultSide = Literal["line", "bus", "elsewhere", "none", "unknown"]
"""Where the fault was, seen from one end: on its line, on the bus behind it, or elsewhere."""
# What an unrecorded trip is allowed, as about two cycles.
USUAL_TRIP_MS = 35.0
_NO_DIGITALS = "With no digitals, it is not certain which breaker stopped the currents."


@dataclass(frozen=True)
class Limits:
    trip_ms: float = 100.0
    """From inception to the trip."""
    breaker_ms: float = 85.0
    """From the trip to the last pole's interruption."""

    @property
    def clearing_ms(self) -> float:
        return self.trip_ms + self.breaker_ms


@dataclass(frozen=True)
class EndVerdict:
    """`trip_ms` and `open_ms` run from inception to the trip and to the last pole's interruption."""

    line: str
    terminal: str
    verdict: Verdict
    trip_ms: float | None
    open_ms: float | None
    reason: str
    doubt: str = ""
    """Why the verdict may be wrong."""

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class RecordedEnd:
    """A recorded end, and where the fault was as seen from it."""

    line: str
    station: str
    operation: Operation
    side: FaultSide
    limits: Limits = Limits()


@dataclass(frozen=True)
class _Finding:
    verdict: Verdict
    reason: str
    opened: bool = False
    """Whether it was this end's breaker that stopped the currents."""
    doubt: str = ""


def judge_ends(ends: Sequence[RecordedEnd], doubt: str = "") -> list[EndVerdict]:
    """A verdict for each end of one disturbance. `doubt` says why the fault's place is in doubt, if it is."""
    own = {index: _own_fault(end) for index, end in enumerate(ends) if end.side in ("line", "bus")}
    failed = {ends[index].station for index, found in own.items() if found.verdict == "breaker_failure"}
    verdicts = []
    for index, end in enumerate(ends):
        found, seen = own.get(index) or _other_fault(end, end.station in failed), end.operation
        doubts = (doubt if found.verdict != "unknown" else "", found.doubt)
        timed = seen.saw_fault
        verdicts.append(
            EndVerdict(
                end.line,
                seen.terminal,
                found.verdict,
                seen.trip_ms if timed else None,
                seen.stopped_ms if timed and found.opened else None,
                found.reason,
                " ".join(filter(None, doubts)),
            )
        )
    return verdicts


def _own_fault(end: RecordedEnd) -> _Finding:
    seen, limits = end.operation, end.limits
    if not seen.saw_fault:
        return _Finding("unknown", "Its record does not show the fault.")
    if seen.trip_ms is not None:
        found = _tripped(seen, seen.trip_ms, limits)
        return (found.verdict == "correct" and _after_reclose(seen, found, limits)) or found
    if end.side == "bus":
        return _bus_fault(seen)
    if seen.trip_channels and not _opened_promptly(seen, limits):
        return _never_tripped(seen, limits)
    return _from_currents(seen, limits)


def _opened_promptly(seen: Operation, limits: Limits) -> bool:
    """As when another relay, of which there is no record, tripped the breaker."""
    in_time = seen.stopped_ms is not None and seen.stopped_ms <= limits.clearing_ms
    return seen.contact_ms is not None or (in_time and not seen.breaker_channels)


def _tripped(seen: Operation, trip_ms: float, limits: Limits) -> _Finding:
    tripped = f"It tripped at {trip_ms:.0f} ms"
    ended_ms = seen.stopped_ms if seen.stopped_ms is not None else seen.fed_ms or seen.contact_ms
    if ended_ms is not None and ended_ms - trip_ms > limits.breaker_ms:
        return _late_breaker(seen, tripped, ended_ms - trip_ms, limits)
    if seen.stopped_ms is not None:
        opened = f"and the breaker interrupted {max(seen.stopped_ms - trip_ms, 0):.0f} ms later"
    elif seen.contact_ms is not None:
        opened = f"and the breaker's contact showed open at {seen.contact_ms:.0f} ms"
    else:
        opened = "but the record does not show the breaker opening"
    if trip_ms > limits.trip_ms:
        return _Finding("slow_trip", f"{tripped}, past the limit of {limits.trip_ms:g} ms, {opened}.", True)
    shown = seen.stopped_ms is not None or seen.contact_ms is not None
    return _Finding("correct" if shown else "unknown", f"{tripped}, {opened}.", True)


def _after_reclose(seen: Operation, first: _Finding, limits: Limits) -> _Finding | None:
    """A breaker that did well at first may be slow, or fail, when it is tripped again."""
    opened_ms = next((step.time_ms for step in seen.steps if step.kind == "pole_open"), math.inf)
    again_ms = next(
        (s.time_ms for s in seen.steps if s.kind == "inception" and s.time_ms > opened_ms), math.inf
    )
    times_ms = {step.kind: step.time_ms for step in reversed(seen.steps) if step.time_ms >= again_ms}
    if "trip" not in times_ms:
        return None
    took_ms = times_ms.get("pole_open", math.inf) - times_ms["trip"]
    if took_ms > limits.breaker_ms and "breaker_failure" in times_ms:
        failed = "After the reclose it failed, and breaker-failure protection tripped."
        return _Finding("breaker_failure", f"{first.reason} {failed}", True)
    if limits.breaker_ms < took_ms < math.inf:
        slow = f"After the reclose it took {took_ms:.0f} ms; the limit is {limits.breaker_ms:g} ms."
        return _Finding("slow_breaker", f"{first.reason} {slow}", True)
    return None


def _late_breaker(seen: Operation, tripped: str, took_ms: float, limits: Limits) -> _Finding:
    """A breaker that opens late leaves its bus alive, and its contact follows. A failed one does neither."""
    flowed = f"{tripped}, but the current flowed for {took_ms:.0f} ms more"
    limit = f"the limit is {limits.breaker_ms:g} ms"
    slow = f"{tripped}, and the breaker took {took_ms:.0f} ms to interrupt; {limit}."
    if seen.failure_trip_ms is not None and not seen.voltage_returned:
        backed_up = f"breaker-failure protection tripped at {seen.failure_trip_ms:.0f} ms"
        return _Finding("breaker_failure", f"{flowed}, and {backed_up}.")
    # Breaker-failure timers are set well past the breaker's own time.
    overdue = took_ms > 2 * limits.breaker_ms
    if not seen.cleared:
        doubt = "The record ends before the current does."
        return _Finding("breaker_failure" if overdue else "slow_breaker", f"{flowed}.", doubt=doubt)
    if seen.voltage_returned or (seen.contact_ms is not None and not overdue):
        return _Finding("slow_breaker", slow, True)
    if seen.breaker_channels and seen.contact_ms is None:
        return _Finding("breaker_failure", f"{flowed}, and the breaker's contact never showed open.")
    doubt = (
        "The voltage went with the current, as it does both when the bus is cleared and with VTs on the line."
    )
    if overdue:
        return _Finding("breaker_failure", f"{flowed}.", doubt=doubt)
    return _Finding("slow_breaker", slow, True, doubt)


def _never_tripped(seen: Operation, limits: Limits) -> _Finding:
    if any(step.kind == "trip" for step in seen.steps):
        return _Finding(
            "unknown", "It tripped only at a later inception, which may be when its line faulted."
        )
    if seen.fed_ms is None:
        return _Finding(
            "unknown", "It did not trip, but it fed too little current to say that it should have."
        )
    fed = f"It fed the fault for {seen.fed_ms:.0f} ms"
    if seen.fed_ms <= limits.trip_ms:
        why = "the fault ended" if seen.cleared else "the record ends"
        return _Finding("unknown", f"{fed} with no trip, but {why} before one was due.")
    doubt = "" if seen.cleared else "The record ends in the fault, so a delayed trip may have followed."
    return _Finding("failed_to_trip", f"{fed}, and never tripped.", doubt=doubt)


def _from_currents(seen: Operation, limits: Limits) -> _Finding:
    lacks = "The trip channel never changed" if seen.trip_channels else "No trip is recorded"
    stopped_ms = seen.stopped_ms if seen.stopped_ms is not None else seen.contact_ms
    if stopped_ms is None:
        shown = "no pole opens" if seen.cleared else "the current still flows"
        return _Finding("unknown", f"{lacks}, and {shown} by the record's end, at {seen.recorded_ms:.0f} ms.")
    opened = f"{lacks}. The current stopped at {stopped_ms:.0f} ms"
    if stopped_ms > limits.clearing_ms:
        late = (
            f"past the {limits.clearing_ms:g} ms allowed, but it can't show whether relay or breaker was late"
        )
        return _Finding("unknown", f"{opened}, {late}.", True)
    if stopped_ms > limits.breaker_ms + min(USUAL_TRIP_MS, limits.trip_ms):
        return _Finding("unknown", f"{opened}: a slow breaker, unless the relay took longer than most.", True)
    doubt = "Another relay may have tripped the breaker." if seen.trip_channels else ""
    return _Finding("correct", f"{opened}.", True, doubt)


def _bus_fault(seen: Operation) -> _Finding:
    """The bus's own protection clears it, so the line's relay need not trip."""
    if seen.contact_ms is not None:
        opened = f"The breaker opened at {seen.contact_ms:.0f} ms for a fault on its bus."
        return _Finding("correct", opened, True)
    return _Finding("restrained", "It did not trip for a fault on the bus behind it.")


def _other_fault(end: RecordedEnd, beside_failure: bool) -> _Finding:
    seen, limits = end.operation, end.limits
    has_digitals = bool(seen.trip_channels or seen.breaker_channels)
    # Currents stop too when the bus behind is cleared, or when there was next to no load.
    by_currents = not has_digitals and seen.carried_load and len(seen.poles_ms) == 3 and not beside_failure
    acted_ms = next((ms for ms in (seen.trip_ms, seen.contact_ms) if ms is not None), None)
    acted_ms = seen.stopped_ms if by_currents else acted_ms
    verb = "tripped" if seen.trip_ms is not None else "opened"
    acted = "" if acted_ms is None else f"It {verb} at {acted_ms:.0f} ms" if seen.saw_fault else f"It {verb}"
    if end.side == "none" and not acted and not seen.poles_ms:
        return _Finding("restrained", "It shows no trip, and there was no fault.")
    if end.side != "elsewhere":
        lacks = "no fault was found" if end.side == "none" else "it is not known where the fault was"
        return _Finding("unknown", f"{acted or 'It shows no trip'}, and {lacks}.", bool(acted))
    if acted_ms is None:
        if has_digitals:
            return _Finding("restrained", "It stayed closed.")
        return _Finding(
            "restrained", "Its currents show no trip.", doubt=_NO_DIGITALS if seen.poles_ms else ""
        )
    lasted = seen.saw_fault and acted_ms > limits.clearing_ms and (seen.fed_ms or 0) > acted_ms - 20
    if by_currents and (lasted or seen.voltage_returned is False):
        return _Finding("restrained", "Its currents stopped when the fault was cleared.", doubt=_NO_DIGITALS)
    if lasted or (beside_failure and acted_ms > limits.breaker_ms):
        return _Finding("correct", f"{acted}, as a backup: the fault had not been cleared.", True)
    waited = seen.recorded_ms - acted_ms > limits.breaker_ms
    if waited and seen.contact_ms is None and not seen.poles_ms and seen.carried_load:
        stayed = f"{acted}, but the breaker stayed closed. Is {seen.trip_channels[0]} this line's trip?"
        return _Finding("unknown", stayed)
    return _Finding("overtrip", f"{acted} for a fault elsewhere.", True, _NO_DIGITALS if by_currents else "")
