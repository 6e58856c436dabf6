"""The relays' own answers, as distances from the first terminal."""

from locator.line import METRES_PER_UNIT, Line
from locator.records import Record
from locator.result import RelayReading


def relay_reading(line: Line, terminal: str, record: Record) -> RelayReading | None:
    if record.relay is None:
        return None
    summary = record.relay.summary
    if summary.location is None and summary.fault_type is None:
        return None
    return RelayReading(
        terminal,
        record.name,
        summary.fault_type,
        summary.location,
        summary.unit,
        _distance(line, terminal, record),
    )


def _distance(line: Line, terminal: str, record: Record) -> float | None:
    assert record.relay
    summary, settings = record.relay.summary, record.relay.settings
    far_ends = [name for name in (line.root, *line.leaves) if name != terminal]
    if summary.location is None or (terminal != line.root and len(far_ends) > 1):
        return None
    length = max(line.path_length(terminal, name) for name in far_ends)
    if summary.unit in METRES_PER_UNIT:
        away = summary.location * METRES_PER_UNIT[summary.unit] / line.metres_per_unit
    elif summary.unit == "%" or settings.length:
        # A relay that states no unit counts in that of its length setting, whatever that is.
        away = summary.location / (100 if summary.unit == "%" else settings.length or 1) * length
    else:
        away = summary.location
    return away if terminal == line.root else line.node_distance(terminal) - away
