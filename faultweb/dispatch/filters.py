"""Filters for findings, notes, deliveries and strikes."""

import django_filters as filters
from django import forms

from faultweb.dispatch.models import Delivery
from faultweb.events.filters import LARGEST_ID, IdFilter


def _id_filter(column: str, label: str) -> IdFilter:
    return IdFilter(field_name=column, label=label, min_value=0, max_value=LARGEST_ID)


class OfEventFilter(filters.FilterSet):
    event = _id_filter("event_id", "Event")
    line = _id_filter("event__line_id", "Line")


class DeliveryFilter(filters.FilterSet):
    recipient = filters.CharFilter(label="Recipient", lookup_expr="icontains")
    event = _id_filter("event_id", "Event")
    channel = filters.ChoiceFilter(label="Channel", choices=Delivery.Channel.choices, empty_label="Any")
    outcome = filters.ChoiceFilter(label="Outcome", choices=Delivery.Outcome.choices, empty_label="Any")
    webhook = IdFilter(field_name="webhook_id", min_value=0, max_value=LARGEST_ID, widget=forms.HiddenInput)


class StrikeFilter(filters.FilterSet):
    file = _id_filter("file_id", "File")
    after = filters.IsoDateTimeFilter(field_name="occurred_at", lookup_expr="gte", label="From")
    before = filters.IsoDateTimeFilter(field_name="occurred_at", lookup_expr="lte", label="To")
