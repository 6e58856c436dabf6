"""An event's answer in words: `{% load events %}`."""

from django import template

from faultweb.events import wording
from faultweb.events.models import Event

register = template.Library()
register.filter("answer_sentence", wording.answer_sentence)
register.filter("distance_words", wording.distance_words)
register.filter("margin_words", wording.margin_words)


@register.filter
def short_answer(event: Event) -> str:
    """The sentence without the line's name."""
    return wording.answer_sentence(event, with_line=False)
