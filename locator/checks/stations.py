"""Whether the records were given to the terminals that they say they are from."""

from collections.abc import Iterator, Mapping, Sequence

from locator.line import Line, heading_keys, station_key
from locator.notices import Notice
from locator.records import Record


def swapped_ends(line: Line, records: Mapping[str, Sequence[Record]]) -> Iterator[Notice]:
    """The phasors of a uniform line fit as well either way round, so only the names can show it."""
    keys = {t.name: {station_key(t.name), station_key(t.station_name)} for t in line.terminals}
    for terminal, own in records.items():
        for record in own:
            named = [name for name in keys if keys[name] & heading_keys(record.station)]
            if named and terminal not in named:
                message = (
                    f"{record.name} says that it is from {named[0]}, but was given to {terminal}. If the "
                    "record is right, the place is mirrored along the line. Check before sending a crew."
                )
                yield Notice("ends_swapped", message, terminal, record.name)
