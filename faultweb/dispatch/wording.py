"""Words that the board, the patrol sheet and the mail share. All of it is plain text."""

from faultweb.events.clocks import is_old
from faultweb.events.models import Event


def reclose_words(event: Event) -> str:
    """A record that ends before the reclose says nothing about it, so "none" would claim too much."""
    words = event.get_reclose_display() or "Not recorded"
    return f"{words}, {event.shot_count} shots" if event.shot_count > 1 else words


def came_late(event: Event) -> bool:
    """Whether the fault was long over when its first record came, so that it is no news."""
    return is_old(event.occurred_at, event.created_at)


def line_state_words(event: Event) -> str:
    """Whether the line is back, as far as the records show. It is in ASCII, for pagers."""
    return {"held": "line back", "failed": "LINE OUT"}.get(event.reclose, "no reclose seen")
