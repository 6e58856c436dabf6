"""Fault indicators: each tells whether the fault's current passed it. Source: Zimmerman and Costello 2004."""

from locator.line import Line, Point
from locator.signals.fault_data import FaultData


def contradicting_indicators(data: FaultData, terminal: str, point: Point) -> list[str]:
    """The indicators whose reported state does not fit a fault at this point, fed from this terminal.

    One that has another terminal beyond it is passed by current from either side, and so says nothing.
    """
    line = data.line
    return [
        indicator.name
        for indicator in line.indicators
        if indicator.name in data.indicators
        and not _fed_from_beyond(line, terminal, indicator.point)
        and data.indicators[indicator.name] != _lies_between(line, terminal, indicator.point, point)
    ]


def _lies_between(line: Line, terminal: str, middle: Point, far: Point) -> bool:
    passed = {leg.section.key for leg in line.path_to(terminal, far)}
    return middle.section in passed and line.distance_from(terminal, middle) <= line.distance_from(
        terminal, far
    )


def _fed_from_beyond(line: Line, terminal: str, point: Point) -> bool:
    return any(leg.exit in line.terminal_names for leg in line.branch(line.path_to(terminal, point)[-1]))
