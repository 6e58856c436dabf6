"""A scene's records, and whether an answer to them is right."""

from typing import Literal

from benchmarks.disturbances.scenes import KINDS, Scene, Truth
from locator import Line, Record, Result


def made(kind: str, seed: int) -> tuple[Line, dict[str, list[Record]], Truth]:
    scene = Scene(seed)
    truth = KINDS[kind](scene)
    return scene.line(), scene.records(), truth


def judge(line: Line, truth: Truth, result: Result) -> Literal["right", "vague", "misled"]:
    """Misled: a place with no fault, a fault denied, or one over 1% of the line past the interval."""
    place, slack = result.location, line.total_length / 100
    if truth.distance is None and place:
        return "misled"
    held = place and place.low - slack <= (truth.distance or 0) <= place.high + slack
    if truth.distance is not None and result.status != "undetermined" and not held:
        return "misled"
    named = result.disturbance.kind if result.disturbance else result.status
    warned = truth.warning is None or any(warning.code == truth.warning for warning in result.warnings)
    return "right" if named == truth.what and warned else "vague"
