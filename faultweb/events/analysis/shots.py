"""One answer for an event whose trip and recloses lie in separate records."""

from dataclasses import replace

import locator
from faultweb.events.inputs import LocatorInputs
from locator.errors import InputError
from locator.notices import Notice
from locator.overrides import Overrides
from locator.result import Reclose, Result, Shot

_NO_RECORDS = Notice("no_records", "This event has no record from any of the line's terminals.")


def locate_shots(inputs: LocatorInputs) -> tuple[Result, int]:
    """The answer, and the `shot` of the records that gave it."""
    if not inputs.shots:
        return Result("undetermined", warnings=(_NO_RECORDS,)), 1
    if len(inputs.shots) == 1:
        return _locate(inputs, inputs.shots[0], inputs.overrides), inputs.shots[0]
    results = {shot: _locate(inputs, shot, Overrides()) for shot in inputs.shots}
    chosen, number = _chosen(results, inputs.overrides.shot)
    if inputs.overrides != Overrides():
        results[chosen] = _locate(inputs, chosen, inputs.overrides.model_copy(update={"shot": number}))
    return replace(results[chosen], shots=_all_shots(results, inputs), reclose=_reclose(results)), chosen


def _locate(inputs: LocatorInputs, shot: int, overrides: Overrides) -> Result:
    return locator.locate(inputs.line, inputs.records_of(shot), inputs.parallel_of(shot), overrides)


def _shots_of(result: Result) -> tuple[Shot, ...]:
    """A record of a reclose that held shows no fault current, and so no shot."""
    if result.shots or result.status != "located":
        return result.shots
    return (Shot(1, 0.0, result.status, result.fault_type, result.location, result.clearing_time_ms),)


def _chosen(results: dict[int, Result], wanted: int | None) -> tuple[int, int | None]:
    """Which records give the answer, and which of the shots in them."""
    if wanted is None:
        located = [shot for shot, result in results.items() if result.status == "located"]
        return (located or list(results))[0], None
    numbered = [(shot, inner.number) for shot, result in results.items() for inner in _shots_of(result)]
    if wanted > len(numbered):
        raise InputError(
            f"the records show {len(numbered)} shots, so there is no shot {wanted}", place="shot"
        )
    return numbered[wanted - 1]


def _all_shots(results: dict[int, Result], inputs: LocatorInputs) -> tuple[Shot, ...]:
    shots: list[Shot] = []
    start_s, earlier = 0.0, None
    for shot, result in results.items():
        if not _shots_of(result):
            continue
        inceptions = _inceptions_s(inputs, shot, result)
        if earlier is not None:
            start_s += _gap_s(earlier, inceptions)
        earlier = inceptions
        shots += [replace(inner, start_s=start_s + inner.start_s) for inner in _shots_of(result)]
    return tuple(replace(shot, number=number) for number, shot in enumerate(shots, 1))


def _inceptions_s(inputs: LocatorInputs, shot: int, result: Result) -> dict[tuple[str, str, str], float]:
    """By recorder, on its own clock."""
    found = {windows.fingerprint: windows.inception_s for windows in result.windows}
    return {
        (terminal, record.station, record.device): record.start_ns / 1e9
        + (found.get(record.fingerprint) or record.trigger_s)
        for terminal, records in inputs.records_of(shot).items()
        for record in records
    }


def _gap_s(earlier: dict[tuple[str, str, str], float], later: dict[tuple[str, str, str], float]) -> float:
    """Timed on one clock wherever a recorder saw both."""
    for recorder in earlier:
        if recorder in later:
            return later[recorder] - earlier[recorder]
    return max(min(later.values()) - min(earlier.values()), 0.0)


def _reclose(results: dict[int, Result]) -> Reclose | None:
    """The last records say how it ended."""
    *before, last = results.values()
    if last.reclose or not any(result.status == "located" for result in before):
        return last.reclose
    outcomes: dict[str, Reclose] = {"located": "failed", "no_fault": "held"}
    return outcomes.get(last.status)
