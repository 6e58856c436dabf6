"""Filters that the list of verdicts and the API share."""

import django_filters as filters

from faultweb.api.filters import IdFilter, MomentFilter
from faultweb.events.verdicts import VerdictKindFilter
from faultweb.network.pickers import Picker
from faultweb.protection.models import Verdict


class VerdictFilter(filters.FilterSet):
    verdict = VerdictKindFilter("verdict")
    line = IdFilter(field_name="event__line_id", label="Line", widget=Picker("all_lines", blank="Any"))
    station = filters.CharFilter(
        lookup_expr="iexact", label="Station", widget=Picker("stations", blank="Any")
    )
    event = IdFilter(field_name="event_id")
    incident = IdFilter(field_name="incident_number")
    reviewed = filters.BooleanFilter(
        field_name="reviewed_at", lookup_expr="isnull", exclude=True, label="Reviewed"
    )
    since = MomentFilter(field_name="event__occurred_at", lookup_expr="gte")
    until = MomentFilter(field_name="event__occurred_at", lookup_expr="lte")

    class Meta:
        model = Verdict
        fields = ()
