from django import template

from faultweb.operations.health import disk_is_low, read_work

register = template.Library()
register.simple_tag(read_work)
register.simple_tag(disk_is_low)
