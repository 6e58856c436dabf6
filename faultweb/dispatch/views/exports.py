"""Downloading a list of events."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from faultweb.dispatch.exports import export_response
from faultweb.events.filters import EventFilter
from faultweb.events.models import Event
from locator import InputError, Problem


@require_safe
def events(request: HttpRequest, kind: str) -> HttpResponse:
    search = EventFilter(request.GET, Event.objects.all())
    try:
        if not search.is_valid():
            raise InputError.many(Problem(name, " ".join(errors)) for name, errors in search.errors.items())
        return export_response(search.qs, kind)
    except InputError as error:
        return render(request, "dispatch/export_refused.html", {"refusal": error}, status=400)
