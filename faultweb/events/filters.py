"""Filters that pages, exports and the API share."""

from datetime import date, datetime, time
from typing import get_args

import django_filters as filters
from django import forms
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from faultweb.api.filters import IdFilter, MomentFilter
from faultweb.events.models import Event, InboxItem, Placement, Record
from faultweb.network.models import Line, Terminal
from locator import FaultType

EARLIEST, LATEST = date(1900, 1, 1), date(9000, 1, 1)


def _moment(day: date, at: time) -> datetime:
    """In the viewer's zone. A range on the column itself can use its index."""
    return timezone.make_aware(datetime.combine(min(max(day, EARLIEST), LATEST), at))


class EventFilter(filters.FilterSet):
    q = filters.CharFilter(method="search", label="Line, station or event number")
    line = IdFilter(field_name="line_id", label="Line")
    station = filters.CharFilter(method="at_station", label="Station", help_text="A terminal's whole name.")
    date_from = filters.DateFilter(method="from_day", label="From", widget=forms.DateInput({"type": "date"}))
    date_to = filters.DateFilter(method="to_day", label="To", widget=forms.DateInput({"type": "date"}))
    fault_type = filters.ChoiceFilter(
        choices=[(name, name) for name in get_args(FaultType)], label="Phases", empty_label="Any"
    )
    status = filters.ChoiceFilter(choices=Event.Status.choices, label="Answer", empty_label="Any")
    state = filters.ChoiceFilter(choices=Event.State.choices, label="Analysis", empty_label="Any")
    workflow = filters.ChoiceFilter(choices=Event.Workflow.choices, label="State", empty_label="Any")

    def search(self, events: QuerySet[Event], _name: str, text: str) -> QuerySet[Event]:
        lines = Line.objects.filter(Q(name__icontains=text) | Q(terminals__name__icontains=text))
        found = Q(line__in=set(lines.values_list("pk", flat=True)))
        number = text.removeprefix("#")
        if number.isascii() and number.isdigit() and len(number) < 19:
            found |= Q(pk=int(number))
        return events.filter(found)

    def at_station(self, events: QuerySet[Event], _name: str, station: str) -> QuerySet[Event]:
        lines = Terminal.objects.filter(name__iexact=station).values_list("line_id", flat=True)
        # Given the ids and not a subquery, the database sees how few they are and uses the line's index.
        return events.filter(line__in=set(lines))

    def from_day(self, events: QuerySet[Event], _name: str, day: date) -> QuerySet[Event]:
        return events.filter(occurred_at__gte=_moment(day, time.min))

    def to_day(self, events: QuerySet[Event], _name: str, day: date) -> QuerySet[Event]:
        return events.filter(occurred_at__lte=_moment(day, time.max))


class RecordFilter(filters.FilterSet):
    q = filters.CharFilter(method="search", label="File or station")
    line = IdFilter(field_name="placements__line_id", label="Line")
    event = IdFilter(field_name="placements__event_id", label="Event")
    recorder = IdFilter(field_name="recorder_id", label="Recorder")
    origin = filters.ChoiceFilter(choices=Record.Origin.choices, label="Came by", empty_label="Any")
    fingerprint = filters.CharFilter()
    placed = filters.BooleanFilter(method="is_placed", help_text="Whether it is on a line.")
    received_after = MomentFilter(field_name="received_at", lookup_expr="gt")

    def search(self, records: QuerySet[Record], _name: str, text: str) -> QuerySet[Record]:
        return records.filter(Q(name__icontains=text) | Q(recorder__station__icontains=text))

    def is_placed(self, records: QuerySet[Record], _name: str, placed: bool) -> QuerySet[Record]:
        on_a_line = Exists(Placement.objects.filter(record=OuterRef("pk")))
        return records.filter(on_a_line if placed else ~on_a_line)


class AnalysisFilter(filters.FilterSet):
    event = IdFilter(field_name="event_id")
    line = IdFilter(field_name="event__line_id")


class InboxFilter(filters.FilterSet):
    kind = filters.ChoiceFilter(choices=InboxItem.Kind.choices)
    record = IdFilter(field_name="record_id")
    resolved = filters.BooleanFilter(
        field_name="resolved_at", lookup_expr="isnull", exclude=True, help_text="False unless it is given."
    )
