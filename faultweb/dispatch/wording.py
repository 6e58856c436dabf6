"""Words that the board, the patrol sheet and the mail share. All of it is plain text."""

from faultweb.events.models import Event


def reclose_words(event: Event) -> str:
    """A record that ends before the reclose says nothing about it, so "none" would claim too much."""
    words = event.get_reclose_display() or "Not recorded"
    return f"{words}, {event.shot_count} shots" if event.shot_count > 1 else words
