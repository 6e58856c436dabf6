"""Narrowing the list of incidents, on its page and in the API."""

import django_filters

from faultweb.api.filters import IdFilter
from faultweb.events.models import Event
from faultweb.events.verdicts import VerdictKindFilter
from faultweb.incidents.models import Incident


class IncidentFilter(django_filters.FilterSet):
    line = IdFilter(
        field_name="members__event__line", distinct=True, help_text="A line that faulted, or saw it."
    )
    event = IdFilter(field_name="members__event", help_text="One of its events.")
    status = django_filters.ChoiceFilter(choices=Incident.Status.choices, empty_label="Any")
    state = django_filters.ChoiceFilter(choices=Event.State.choices, empty_label="Any")
    verdict = VerdictKindFilter("members__event__verdicts__verdict")

    class Meta:
        model = Incident
        fields = ()
