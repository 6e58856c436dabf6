"""Filters that pages, exports and the API share."""

from datetime import date, datetime, time
from typing import get_args

import django_filters as filters
from django import forms
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from faultweb.api.filters import IdFilter, MomentFilter
from faultweb.events.models import Event, InboxItem, Placement, Record, RecordFile
from faultweb.events.verdicts import VerdictKindFilter
from faultweb.network.models import Line, Terminal
from faultweb.network.pickers import Picker
from locator import Disturbance, FaultType

MOST_FOUND_BY_FILE = 2000
EARLIEST, LATEST = date(1900, 1, 1), date(9000, 1, 1)


def _moment(day: date, at: time) -> datetime:
    """In the viewer's zone. A range on the column itself can use its index."""
    return timezone.make_aware(datetime.combine(min(max(day, EARLIEST), LATEST), at))


def _standing_for(number: int) -> list[int]:
    """An event's number, and those of the events that it was merged into."""
    target = Event.with_merged.filter(pk=number).values_list("merged_into", flat=True).first()
    return [number, *(_standing_for(target) if target else ())]


def _by_file_name(text: str, to_record: str = "") -> Q:
    """A record from an archive is named after its member, so the names of its files count too."""
    files = RecordFile.objects.filter(name__icontains=text).values("record")
    return Q(**{f"{to_record}name__icontains": text}) | Q(**{f"{to_record}pk__in": files})


class EventFilter(filters.FilterSet):
    q = filters.CharFilter(method="search", label="Line, station, file or event number")
    line = IdFilter(field_name="line_id", label="Line", widget=Picker("all_lines", "Any"))
    station = filters.CharFilter(method="at_station", label="Station", help_text="A terminal's whole name.")
    date_from = filters.DateFilter(method="from_day", label="From", widget=forms.DateInput({"type": "date"}))
    date_to = filters.DateFilter(method="to_day", label="To", widget=forms.DateInput({"type": "date"}))
    fault_type = filters.ChoiceFilter(
        choices=[(name, name) for name in get_args(FaultType)], label="Phases", empty_label="Any"
    )
    status = filters.ChoiceFilter(choices=Event.Status.choices, label="Answer", empty_label="Any")
    state = filters.ChoiceFilter(choices=Event.State.choices, label="Analysis", empty_label="Any")
    workflow = filters.ChoiceFilter(choices=Event.Workflow.choices, label="State", empty_label="Any")

    reclose = filters.ChoiceFilter(
        choices=[("held", "Held"), ("failed", "Failed")], label="Reclose", empty_label="Any"
    )
    disturbance = filters.ChoiceFilter(
        choices=list(Disturbance.NAMES.items()), label="Disturbance", empty_label="Any"
    )
    verdict = VerdictKindFilter("verdicts__verdict")
    history = filters.BooleanFilter(
        field_name="is_history",
        label="Loaded as history",
        widget=forms.Select(choices=[("", "Any"), ("true", "Yes"), ("false", "No")]),
    )

    def search(self, events: QuerySet[Event], _name: str, text: str) -> QuerySet[Event]:
        lines = Line.objects.filter(Q(name__icontains=text) | Q(terminals__name__icontains=text))
        line_ids = set(lines.values_list("pk", flat=True))
        found, number = Q(line__in=line_ids), text.lower().removeprefix("event").strip().removeprefix("#")
        if number.isascii() and number.isdigit() and len(number) < 19:
            found |= Q(pk__in=_standing_for(int(number)))
        elif not line_ids:
            named = Placement.objects.filter(_by_file_name(text, "record__")).order_by("-pk")
            found = Q(pk__in=set(named.values_list("event_id", flat=True)[:MOST_FOUND_BY_FILE]) - {None})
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
    line = IdFilter(field_name="placements__line_id", label="Line", widget=Picker("all_lines", "Any"))
    event = IdFilter(field_name="placements__event_id", label="Event")
    recorder = IdFilter(field_name="recorder_id", label="Recorder")
    origin = filters.ChoiceFilter(choices=Record.Origin.choices, label="Came by", empty_label="Any")
    fingerprint = filters.CharFilter()
    placed = filters.BooleanFilter(method="is_placed", help_text="Whether it is on a line.")
    received_after = MomentFilter(field_name="received_at", lookup_expr="gt")

    def search(self, records: QuerySet[Record], _name: str, text: str) -> QuerySet[Record]:
        return records.filter(_by_file_name(text) | Q(recorder__station__icontains=text))

    def is_placed(self, records: QuerySet[Record], _name: str, placed: bool) -> QuerySet[Record]:
        on_a_line = Exists(Placement.objects.filter(record=OuterRef("pk")))
        return records.filter(on_a_line if placed else ~on_a_line)


class AnalysisFilter(filters.FilterSet):
    event = IdFilter(field_name="event_id")
    line = IdFilter(field_name="event__line_id")


class InboxFilter(filters.FilterSet):
    q = filters.CharFilter(method="search", label="File, station or reason")
    kind = filters.ChoiceFilter(choices=InboxItem.Kind.choices, label="Question", empty_label="Any")
    origin = filters.ChoiceFilter(choices=Record.Origin.choices, label="Came by", empty_label="Any")
    record = IdFilter(field_name="record_id")
    resolved = filters.BooleanFilter(
        field_name="resolved_at", lookup_expr="isnull", exclude=True, help_text="False unless it is given."
    )

    def search(self, items: QuerySet[InboxItem], _name: str, text: str) -> QuerySet[InboxItem]:
        fields = ("name", "reason", "record__recorder__station")
        return items.filter(Q(*((f"{name}__icontains", text) for name in fields), _connector=Q.OR))
