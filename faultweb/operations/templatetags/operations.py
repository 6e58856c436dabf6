from django import template

from faultweb.operations.health import Work, read_work

register = template.Library()


@register.simple_tag
def background_work() -> Work:
    return read_work()
