"""One set of filters for the event list, the board, the exports and the API."""

from datetime import date, datetime, time
from typing import get_args

import django_filters as filters
from django import forms
from django.db.models import Q, QuerySet
from django.utils import timezone

from faultweb.events.models import Event
from faultweb.network.models import Line, Terminal
from locator.overrides import FaultType

LARGEST_ID = 2**63 - 1
EARLIEST, LATEST = date(1900, 1, 1), date(9000, 1, 1)


class IdFilter(filters.NumberFilter):
    field_class = forms.IntegerField

    def get_max_validator(self) -> None:
        return None


def _moment(day: date, at: time) -> datetime:
    """In the viewer's zone. A range on the column itself can use its index."""
    return timezone.make_aware(datetime.combine(min(max(day, EARLIEST), LATEST), at))


class EventFilter(filters.FilterSet):
    q = filters.CharFilter(method="search", label="Search", help_text="Part of a line's or station's name.")
    line = IdFilter(field_name="line_id", min_value=0, max_value=LARGEST_ID, label="Line")
    station = filters.CharFilter(method="at_station", label="Station", help_text="A terminal's whole name.")
    date_from = filters.DateFilter(method="from_day", label="From", widget=forms.DateInput({"type": "date"}))
    date_to = filters.DateFilter(method="to_day", label="To", widget=forms.DateInput({"type": "date"}))
    fault_type = filters.ChoiceFilter(
        choices=[(name, name) for name in get_args(FaultType)], label="Phases", empty_label="Any"
    )
    status = filters.ChoiceFilter(choices=Event.Status.choices, label="Answer", empty_label="Any")
    state = filters.ChoiceFilter(choices=Event.State.choices, label="Analysis", empty_label="Any")
    workflow = filters.ChoiceFilter(choices=Event.Workflow.choices, label="State", empty_label="Any")

    class Meta:
        model = Event
        fields = ()

    def search(self, events: QuerySet[Event], _name: str, text: str) -> QuerySet[Event]:
        lines = Line.objects.filter(Q(name__icontains=text) | Q(terminals__name__icontains=text))
        found = Q(line__in=lines.values("pk"))
        number = text.removeprefix("#")
        if number.isascii() and number.isdigit() and len(number) < 19:
            found |= Q(pk=int(number))
        return events.filter(found)

    def at_station(self, events: QuerySet[Event], _name: str, station: str) -> QuerySet[Event]:
        return events.filter(line__in=Terminal.objects.filter(name__iexact=station).values("line_id"))

    def from_day(self, events: QuerySet[Event], _name: str, day: date) -> QuerySet[Event]:
        return events.filter(occurred_at__gte=_moment(day, time.min))

    def to_day(self, events: QuerySet[Event], _name: str, day: date) -> QuerySet[Event]:
        return events.filter(occurred_at__lte=_moment(day, time.max))
