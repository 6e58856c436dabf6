"""The answer in words, the same on pages, on the board and in mail. All of it is plain text."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from faultweb.ui.numbers import decimals_for

if TYPE_CHECKING:  # `faultweb locate` words its answer here too, and it runs without Django.
    from faultweb.events.models import Event


def fault_words(fault_type: str | None) -> str:
    """BG is "B to ground", and CA is "C to A"."""
    if not fault_type:
        return ""
    phases, grounded = fault_type.removesuffix("G"), fault_type.endswith("G")
    if len(phases) == 3:
        return "Three-phase"
    return f"{' and '.join(phases)} to ground" if grounded else " to ".join(phases)


def margin_of(event: Event) -> float:
    """The longer arm of the interval, so that "give or take" never claims too much."""
    if event.distance is None or event.low is None or event.high is None:
        return 0.0
    return max(event.distance - event.low, event.high - event.distance)


def margin_words(event: Event) -> str:
    margin = margin_of(event)
    decimals = decimals_for(margin)
    rounded_up = math.ceil(round(margin * 10**decimals, 6)) / 10**decimals
    return f"{rounded_up:.{decimals}f} {event.unit}"


def distance_words(event: Event, *, far: bool = False) -> str:
    """Such as "110.2 mi from Center". Empty where there is no such distance."""
    distance, station = (event.far_distance, event.far_station) if far else (event.distance, event.origin)
    if distance is None:
        return ""
    return f"{distance:.{decimals_for(margin_of(event))}f} {event.unit} from {station}"


def answer_sentence(event: Event, *, with_line: bool = True) -> str:
    """One sentence from the event's headline, then any caution. It reads `event.line` only `with_line`."""
    return f"{_answer(event, with_line)} {event.caution}".strip()


def _answer(event: Event, with_line: bool) -> str:
    line = event.line.name if with_line else "the line"
    on_line = f" on {line}" if with_line else ""
    fault = f"{fault_words(event.fault_type)} fault" if event.fault_type else "Fault"
    match event.status:
        case "located":
            far = f" ({distance_words(event, far=True)})" if event.far_distance is not None else ""
            branch = f", on the section from {event.branch}" if event.branch else ""
            towers = f": {event.towers}" if event.towers else ""
            place = f"{distance_words(event)}{far}, give or take {margin_words(event)}"
            return f"{fault}{on_line}, {place}{branch}{towers}."
        case "external":
            return f"{fault} outside {line}" + (f", behind {event.beyond}." if event.beyond else ".")
        case "no_fault":
            return f"{event.disturbance_name}. " * bool(event.disturbance_name) + f"No fault on {line}."
        case "undetermined" if event.disturbance == "open_conductor":
            of_line = f" of {line}" if with_line else ""
            return f"{event.disturbance_name}{of_line}. It may be lying live on the ground."
        case "undetermined" if event.disturbance == "cut_off":
            return f"{event.disturbance_name}. It ends too soon to show whether {line} faulted, or where."
        case "undetermined":
            return f"{fault if event.fault_type else 'A disturbance'}{on_line} could not be located."
    if event.state == "failed":
        return f"The analysis of an event{on_line} failed."
    return f"An event{on_line} is being analysed."
