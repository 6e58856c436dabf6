"""Filters for findings, notes, deliveries and strikes."""

import django_filters as filters
from django import forms

from faultweb.api.filters import IdFilter, MomentFilter
from faultweb.dispatch.models import CauseCode, Delivery


class OfEventFilter(filters.FilterSet):
    event = IdFilter(field_name="event_id", label="Event")
    line = IdFilter(field_name="event__line_id", label="Line")


class CauseFilter(OfEventFilter):
    code = filters.ChoiceFilter(choices=CauseCode.choices)


class DeliveryFilter(filters.FilterSet):
    recipient = filters.CharFilter(label="Recipient", lookup_expr="icontains")
    event = IdFilter(field_name="event_id", label="Event")
    channel = filters.ChoiceFilter(label="Channel", choices=Delivery.Channel.choices, empty_label="Any")
    outcome = filters.ChoiceFilter(label="Outcome", choices=Delivery.Outcome.choices, empty_label="Any")
    webhook = IdFilter(field_name="webhook_id", widget=forms.HiddenInput)


class StrikeFilter(filters.FilterSet):
    file = IdFilter(field_name="file_id", label="File")
    after = MomentFilter(field_name="occurred_at", lookup_expr="gte", label="From")
    before = MomentFilter(field_name="occurred_at", lookup_expr="lte", label="To")
