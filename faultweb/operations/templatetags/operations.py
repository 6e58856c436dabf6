from django import template

from faultweb.operations.health import disk_is_low, read_queue_health

register = template.Library()
register.simple_tag(read_queue_health)
register.simple_tag(disk_is_low)
