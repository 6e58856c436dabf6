"""A stored line as the library takes it, kept for as long as it is not edited."""

from datetime import datetime
from functools import lru_cache
from typing import Any, NamedTuple

import locator
from faultweb.events.models import Event
from faultweb.network.models import Line


class ParsedLine(NamedTuple):
    document: dict[str, Any]
    """The line file without towers and switches. It is shared, so copy it before changing it."""
    model: locator.Line
    """With them."""


def parsed(line: Line) -> ParsedLine:
    return _parsed(line, line.revision, line.updated_at)


@lru_cache(maxsize=64)
def _parsed(line: Line, _revision: int, _updated_at: datetime) -> ParsedLine:
    whole = line.to_file()
    document = {key: value for key, value in whole.items() if key not in ("towers", "switches")}
    return ParsedLine(document, locator.Line.from_dict(whole))


def line_of(event: Event) -> locator.Line:
    """The line that the event's answer and finding lie on: a closed event keeps it as it was."""
    if event.line_as_closed:
        return locator.Line.from_dict(event.line_as_closed.document)
    return parsed(event.line).model
