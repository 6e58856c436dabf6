"""Each relay's own distance beside the answer, both from the relay's end."""

from pydantic import Field

from faultweb.event_page.evidence import Evidence
from faultweb.event_page.tables.common import Table
from locator.protection import from_own_end, readings_add_up


class EndReading(Table):
    terminal: str
    record: str
    relay: float
    ours: float | None
    difference: float | None = Field(description="How much farther the relay reads.")


class RelayReadings(Table):
    ends: list[EndReading]
    total: float | None = Field(description="Of the two ends' first readings, on a line with two ends.")
    line_length: float
    adds_up: bool | None


def relay_readings(evidence: Evidence) -> RelayReadings:
    line, point, scale = evidence.line, evidence.point, evidence.ruler.scale
    ends, firsts = [], dict[str, float]()
    for each in evidence.result.relays:
        if each.distance is not None:
            relay = from_own_end(line, each.terminal, each.distance)
            firsts.setdefault(each.terminal, relay)
            ours = line.distance_from(each.terminal, point) * scale if point else None
            difference = None if ours is None else relay * scale - ours
            ends.append(
                EndReading(
                    terminal=each.terminal,
                    record=each.record,
                    relay=relay * scale,
                    ours=ours,
                    difference=difference,
                )
            )
    adds_up = readings_add_up(line, firsts)
    total = None if adds_up is None else sum(firsts.values()) * scale
    return RelayReadings(ends=ends, total=total, line_length=line.total_length * scale, adds_up=adds_up)
