"""From an answer, a line's or a grid's, to a verdict for each recorded end."""

from collections.abc import Mapping, Sequence
from typing import Any

from locator.line import Line
from locator.protection.operation import Operation
from locator.protection.verdicts import EndVerdict, FaultSide, Limits, RecordedEnd, judge_ends

SURE_ENOUGH = 0.9
# The warnings that put in doubt whether the fault was on the line.
_DOUBTS = {
    "may_be_beyond": "the fault may lie outside the line",
    "poor_fit": "the records fit the line poorly",
    "different_faults": "the records may be of different faults",
    "unproven_pairing": "it is not certain that the ends saw the same fault",
    "ends_swapped": "the ends' records may be swapped",
    "doubtful_constants": "the line's constants are doubtful",
}


def judge(
    answer: Mapping[str, Any],
    lines: Sequence[tuple[Line, Sequence[Operation]]],
    limits: Mapping[str, Limits] | None = None,
) -> list[EndVerdict]:
    """`answer` is a result as `to_dict` gives it, and `lines` has each line with its ends' operations.

    `limits` are by line name, and a line with none has the defaults.
    """
    ends = []
    for line, operations in lines:
        own = (limits or {}).get(line.name, Limits())
        for operation in operations:
            station = line.terminal(operation.terminal).station or operation.terminal
            ends.append(
                RecordedEnd(line.name, station, operation, fault_side(answer, line.name, station), own)
            )
    return judge_ends(ends, location_doubt(answer))


def fault_side(answer: Mapping[str, Any], line: str, station: str) -> FaultSide:
    """Where an answer puts the fault, seen from one end. One that names no `line` is that line's own."""
    match answer["status"]:
        case "located":
            return "line" if answer.get("line") in (None, line) else "elsewhere"
        case "bus":
            return "bus" if answer.get("station") == station else "elsewhere"
        case "external":
            return "elsewhere"
    return "none" if answer["status"] == "no_fault" else "unknown"


def location_doubt(answer: Mapping[str, Any]) -> str:
    """A sentence on why the answer may have the wrong line, or nothing."""
    codes = {warning["code"] for warning in answer.get("warnings", ())}
    doubts = [words for code, words in _DOUBTS.items() if code in codes]
    # Another place on the same line changes no verdict.
    line = answer.get("line")
    others = [each for each in answer.get("alternatives", ()) if each.get("line", line) != line]
    if 1 - sum(each.get("probability") or 0 for each in others) < SURE_ENOUGH:
        doubts.append("the fault may have been on another line")
    return f"It rests on a doubtful location: {'; '.join(doubts)}." if doubts else ""
