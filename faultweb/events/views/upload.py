"""The upload page. Its script sends one record's files at a time; without the script, the form sends all."""

from typing import Any
from urllib.parse import urlencode

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_safe

from faultweb.accounts.roles import Role, require_role, user_of
from faultweb.events.intake import Delivery, Receipt, take_in
from faultweb.events.models import Event, InboxItem, Record
from faultweb.events.services import release_held
from faultweb.events.views.common import active_terminals, ids_in
from faultweb.events.views.inbox import questions_context
from faultweb.network.models import Line
from faultweb.network.pickers import Picker
from locator import InputError

MOST_SHOWN = 200
MOST_TOLD = 5
# Should the browser go away in the middle of a drop, the analyses start after this long.
HOLD_S = 30


class DestinationForm(forms.Form):
    to = forms.CharField(
        label="Where the records are from", required=False, widget=Picker("ends", "Find it from each file")
    )
    parallel = forms.BooleanField(label="They are of the parallel circuit", required=False)


@require_role(Role.DISPATCHER)
@require_http_methods(["GET", "HEAD", "POST"])
def upload(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        return _receive(request)
    form = DestinationForm(initial={"to": request.GET.get("to", "")})
    context = {"form": form, "limit_bytes": settings.FAULTWEB_MAX_UPLOAD_BYTES}
    return render(request, "events/upload.html", context | _outcome(request))


@require_role(Role.DISPATCHER)
@require_safe
def outcome(request: HttpRequest) -> HttpResponse:
    return render(request, "events/_outcome.html", _outcome(request))


@require_role(Role.DISPATCHER)
@require_safe
def answers(request: HttpRequest) -> HttpResponse:
    """The part of the outcome that refreshes itself, and so holds no form."""
    return render(request, "events/_answers.html", _answers(request))


def _record_ids(request: HttpRequest) -> list[int]:
    return ids_in(request.GET.get("records", "").split(","))[-MOST_SHOWN:]


def _query(ids: list[int]) -> str:
    return urlencode({"records": ",".join(map(str, ids[-MOST_SHOWN:]))}, safe=",")


def _answers(request: HttpRequest) -> dict[str, Any]:
    ids = _record_ids(request)
    events = list(Event.objects.filter(placements__record__in=ids).distinct().prefetch_related("line"))
    is_pending = any(event.state == Event.State.PENDING for event in events)
    return {
        "events": events,
        "is_pending": is_pending,
        "query": _query(ids),
        "is_cut": len(ids) == MOST_SHOWN,
    }


def _outcome(request: HttpRequest) -> dict[str, Any]:
    ids = _record_ids(request)
    items = InboxItem.objects.open().filter(record__in=ids).order_by("pk")
    here = f"{reverse('events:upload')}?{_query(ids)}"
    return _answers(request) | questions_context(list(items.with_relations()), here)


def _receive(request: HttpRequest) -> HttpResponse:
    is_script = request.get_preferred_type(["text/html", "application/json"]) == "application/json"
    files = [(file.name or "", file.read()) for file in request.FILES.getlist("files")]
    try:
        if not files:
            raise InputError("Choose at least one file.")
        receipt = take_in(files, _delivery(request))
        if not request.POST.get("more"):
            release_held(placements__record__received_from=user_of(request))
    except InputError as error:
        if is_script:
            return JsonResponse({"detail": str(error)}, status=400)
        messages.error(request, str(error))
        return redirect("events:upload")
    ids = [record.pk for record in receipt.records]
    if is_script:
        return JsonResponse({"records": ids, "notes": _notes(receipt)})
    for record in receipt.records[:MOST_TOLD]:
        messages.info(request, " ".join([f"{record}:", receipt.where(record), *receipt.warnings_for(record)]))
    for failure in receipt.failures:
        messages.add_message(
            request, messages.WARNING if failure.is_waiting else messages.ERROR, failure.cause
        )
    return redirect(f"{reverse('events:upload')}?{_query(ids)}")


def _delivery(request: HttpRequest) -> Delivery:
    to = request.POST.get("to", "")
    terminal = active_terminals().filter(pk__in=ids_in([to])).first()
    line = terminal.line if terminal else Line.objects.filter(pk__in=ids_in(to.split("line-")[1:])).first()
    if to and line is None:
        raise InputError("The chosen line or terminal is no longer there. Load this page again.")
    parallel = True if request.POST.get("parallel") else None
    name, hold_s = terminal.name if terminal else "", HOLD_S if request.POST.get("more") else 0
    return Delivery(user_of(request), Record.Origin.BROWSER, line, name, parallel, hold_s=hold_s)


def _notes(receipt: Receipt) -> list[dict[str, str]]:
    notes = [
        {"tone": "warning" if failure.is_waiting else "danger", "text": failure.cause}
        | {"label": "Waiting" if failure.is_waiting else "Not read"}
        for failure in receipt.failures
    ]
    for record in receipt.records:
        label = "Stored" if record.pk in receipt.news else "Already stored"
        origin = (
            f"{record.format}, from {record.recorder.station}" if record.recorder.station else record.format
        )
        name = f"{record.name}: " if len(receipt.records) > 1 else ""
        warnings = receipt.warnings_for(record)
        zone = record.assumed_zone and f"It names no time zone, so {record.assumed_zone} was assumed."
        text = " ".join(filter(None, [f"{name}{origin}.", receipt.where(record), *warnings, zone]))
        is_plain = record.pk in receipt.placements and not warnings
        notes.append({"tone": "ok" if is_plain else "warning", "label": label, "text": text})
    if receipt.skipped:
        notes.append({"tone": "", "label": "Left out", "text": ", ".join(receipt.skipped[:20])})
    return notes
