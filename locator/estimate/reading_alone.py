"""An answer from relays' own readings, such as "BG, 31.2 miles", for as long as no waveform gives one.

Each reading is turned into places by the nomograph (`studies.convert_reading`), with the wide stretch that
a bare reading deserves. Readings err for the same reasons at both ends, so a second one never narrows that
stretch: the narrowest answers, and the others choose among its places, or widen it where they disagree.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from locator.errors import InputError
from locator.estimate.relays import relay_reading
from locator.line import METRES_PER_UNIT, Line
from locator.notices import Notice
from locator.records import Record
from locator.result import Location, Result
from locator.studies import PlainRelay, StudyPoint, convert_reading

Relays = Mapping[str, tuple[PlainRelay, Sequence[StudyPoint]]]
"""By terminal: the relay's settings, and the points of an outside study."""


@dataclass(frozen=True)
class _Converted:
    fault_type: str
    places: list[Location]
    notices: list[Notice]


def with_readings(
    result: Result, line: Line, readings: Mapping[str, Sequence[Record]], relays: Relays | None = None
) -> Result:
    """`result` with these readings listed, by terminal, and answered by them if it was undetermined.

    A relay that `relays` leaves out is taken to be set for the line.
    """
    given = [(terminal, record) for terminal, own in readings.items() for record in own]
    listed = filter(None, (relay_reading(line, terminal, record) for terminal, record in given))
    result = replace(result, relays=(*result.relays, *listed))
    if result.status != "undetermined" or result.disturbance or not given:
        return result
    converted = [_convert(line, terminal, record, relays or {}) for terminal, record in given]
    notices = [*result.warnings, *(notice for each in converted for notice in each.notices)]
    placed = sorted((each for each in converted if each.places), key=lambda each: _width(each.places[0]))
    if not placed:
        return replace(result, fault_type=converted[0].fault_type, warnings=tuple(notices))
    places = placed[0].places
    for other in placed[1:]:
        if shared := [place for place in places if any(_overlap(line, place, its) for its in other.places)]:
            places = shared
        else:
            low, high = min(places[0].low, other.places[0].low), max(places[0].high, other.places[0].high)
            places = [replace(places[0], low=low, high=high), *places[1:], *other.places]
            notices.append(Notice("readings_disagree", "The relays' readings give different places."))
    if len(places) > 1:
        places = [replace(place, probability=1 / len(places)) for place in places]
    alone = "The place is from a relay's reading, which knows nothing of fault resistance or infeed."
    return replace(
        result,
        status="located",
        fault_type=placed[0].fault_type,
        location=places[0],
        alternatives=tuple(places[1:]),
        warnings=(Notice("reading_alone", alone), *notices),
        limits=("Only the relay's own reading is known, and no waveforms.",),
        advice=("Upload the relays' records. They join this event, and narrow the stretch.",),
    )


def _convert(line: Line, terminal: str, record: Record, relays: Relays) -> _Converted:
    assert record.relay
    summary, as_the_line = record.relay.summary, PlainRelay.set_for(line, terminal)
    relay, outside = relays.get(terminal, (as_the_line, ()))
    fault_type, unit = summary.fault_type or "", summary.unit or relay.unit
    if unit == "%":
        per_unit = relay.length / 100
    elif relay.unit == "%":
        per_unit = METRES_PER_UNIT[unit] / line.metres_per_unit / as_the_line.length * relay.length
    else:
        per_unit = METRES_PER_UNIT[unit] / METRES_PER_UNIT[relay.unit]
    reading = summary.location or 0.0
    try:
        conversion = convert_reading(line, terminal, reading * per_unit, fault_type, relay, outside=outside)
    except InputError as error:
        return _Converted(
            fault_type, [], [Notice("reading_off_line", f"{error.cause.capitalize()}.", terminal)]
        )
    if not conversion.places:
        least, most = (round(each / per_unit, 1) + 0.0 for each in (conversion.least, conversion.most))
        message = (
            f"No fault on this line would read {reading:g} {unit} at {terminal}: they read from {least:g} to "
            f"{most:g} {unit}. Check the reading, its unit and its line."
        )
        return _Converted(fault_type, [], [Notice("reading_off_line", message, terminal)])
    notes = dict.fromkeys([*conversion.notes, *conversion.places[0].notes])
    places = [Location.from_dict(place.location(line)) for place in conversion.places]
    return _Converted(fault_type, places, [Notice("reading_note", note, terminal) for note in notes])


def _width(place: Location) -> float:
    return place.high - place.low


def _overlap(line: Line, one: Location, other: Location) -> bool:
    return line.separation(one.point, other.point) <= (_width(one) + _width(other)) / 2
