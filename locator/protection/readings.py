"""The relays' own distances, each from its own end, against the answer and against each other."""

from collections.abc import Mapping

from locator.line import Line

# Each of the two is allowed 2% of the line.
ADDS_UP_WITHIN = 0.04


def from_own_end(line: Line, terminal: str, distance: float) -> float:
    """A reading's distance from the first terminal, as one from the relay's. It may lie off the line."""
    return distance if terminal == line.root else line.node_distance(terminal) - distance


def readings_add_up(line: Line, readings: Mapping[str, float]) -> bool | None:
    """Whether two ends' own distances sum to the line's length. None without two ends that both read."""
    if len(readings) != 2 or len(line.leaves) != 1:
        return None
    return abs(sum(readings.values()) / line.total_length - 1) <= ADDS_UP_WITHIN
