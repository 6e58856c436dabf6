"""What an engineer may change from the wave panel: an event's picks, and a line's travel time."""

from collections.abc import Mapping, Sequence

from faultweb.accounts.models import User
from faultweb.event_page.evidence import Document
from faultweb.events.models import Event
from faultweb.events.services import request_analysis
from faultweb.network.models import Line
from faultweb.network.services import edit_line
from locator import InputError
from locator.line import Line as LocatorLine
from locator.waves import check_picks, with_cable_delays, with_travel_time


def save_picks(event: Event, picks_s: Mapping[str, Sequence[float | None]], user: User) -> Event:
    """Replace the event's picks, keep its other overrides and its trial, and analyse it again."""
    wave = (event.result or {}).get("wave")
    if not wave and picks_s:
        raise InputError("the event has no travelling-wave record to pick from")
    kept = {terminal: list(picks) for terminal, picks in picks_s.items() if any(p is not None for p in picks)}
    for end in wave["ends"] if wave else ():
        check_picks(end["terminal"], kept.get(end["terminal"], ()), end["span_s"], end["front_s"])
    return request_analysis(
        event, user=user, overrides=event.overrides | {"wave_picks_s": kept}, **event.trial
    )


def save_travel_time(
    line: Line,
    user: User,
    *,
    start: str | None = None,
    end: str | None = None,
    travel_time_us: float | None = None,
    cable_delays_us: Mapping[str, float] | None = None,
) -> Line:
    """`start` and `end` may be left out on a line with two ends. Its open events are analysed again."""

    def edit(document: Document) -> Document:
        edited = with_cable_delays(LocatorLine.from_dict(document), cable_delays_us or {})
        if travel_time_us is None:
            return edited.to_dict()
        if not (start and end) and len(edited.leaves) > 1:
            raise InputError("the line forks, so say which two ends the time is between", place="end")
        first = start or next(node for node in (edited.root, *edited.leaves) if node != end)
        last = end or next(node for node in (*edited.leaves, edited.root) if node != first)
        return with_travel_time(edited, first, last, travel_time_us).to_dict()

    return edit_line(line, edit, user, action="saved the wave's travel time")
