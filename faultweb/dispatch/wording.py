"""Words that the board, the patrol sheet and the mail share. All of it is plain text."""

from collections.abc import Mapping
from typing import Any

from faultweb.events.models import Event
from faultweb.ui.numbers import decimals_for


def place_words(location: Mapping[str, Any]) -> str:
    """Such as "110.2 mi from Center (108.9 to 111.5)"."""
    decimals = decimals_for((location["high"] - location["low"]) / 2)
    distance, low, high = (f"{location[key]:.{decimals}f}" for key in ("distance", "low", "high"))
    return f"{distance} {location['unit']} from {location['from']} ({low} to {high})"


def reclose_words(event: Event) -> str:
    """A record that ends before the reclose says nothing about it, so "none" would claim too much."""
    words = event.get_reclose_display() or "Not recorded"
    return f"{words}, {event.shot_count} shots" if event.shot_count > 1 else words
