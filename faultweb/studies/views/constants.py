"""What one known fault says of a line's constants, accepting new ones, and seeing what they did."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from faultweb.accounts.roles import Role, check_role, require_role, user_of
from faultweb.dispatch.models import Finding
from faultweb.events.models import Event
from faultweb.events.services import standing_event
from faultweb.network.models import Line
from faultweb.studies import changes
from faultweb.studies.edit_forms import AcceptForm
from faultweb.studies.forms import ConstantsForm
from faultweb.studies.models import ConstantsChange
from faultweb.studies.running import review_for
from locator import InputError
from locator.studies import CONSTANTS

EVENTS_A_PAGE = 50


@require_http_methods(["GET", "HEAD", "POST"])
def constants(request: HttpRequest, pk: int) -> HttpResponse:
    line = get_object_or_404(Line, pk=pk)
    if request.method == "POST":
        check_role(request, Role.ENGINEER)
    chosen = request.GET.get("event", "")
    if not chosen:
        return redirect("learning:line", line.pk)
    event = standing_event(int(chosen)) if chosen.isdecimal() and len(chosen) < 18 else None
    if event is None or event.line_id != line.pk:
        raise Http404("The line has no such event.")
    return _check(request, line, event)


def _check(request: HttpRequest, line: Line, event: Event) -> HttpResponse:
    form = ConstantsForm(line.to_locator(), request.GET)
    finding = Finding.objects.filter(event=event).first()
    context: dict[str, Any] = {"line": line, "event": event, "form": form.for_page(), "finding": finding}
    accept = None
    if form.is_valid() and (finding or form.cleaned_data["point"] or "distance" in request.GET):
        with form.refusing():
            review = review_for(event, form)
            accept = AcceptForm(form.line, review.offer, line.revision, request.POST or None)
            context |= {"review": review, "accept": accept, "place": form.line.location_of(review.point)}
    if accept and accept.is_valid():
        with accept.refusing():
            revision, user = accept.cleaned_data["revision"], user_of(request)
            made = changes.accept_constants(line, accept.changes(), user, event=event, revision=revision)
            return redirect(made)
    is_refused = bool(form.errors or (accept and accept.errors))
    return render(request, "studies/constants.html", context, status=400 if is_refused else 200)


@require_safe
def change(request: HttpRequest, pk: int) -> HttpResponse:
    made = get_object_or_404(ConstantsChange.objects.select_related("line"), pk=pk)
    model = made.line.to_locator(route=False)
    page = Paginator(changes.events_around(made), EVENTS_A_PAGE).get_page(request.GET.get("page"))
    context = {
        "line": made.line,
        "change": made,
        "in_force": changes.is_in_force(made, model),
        "progress": changes.progress(made),
        "page_obj": page,
        "rows": changes.comparisons(list(page), model),
        "terminals": model.terminal_names,
        "constants": CONSTANTS,
    }
    is_refresh = "HX-Request" in request.headers
    return render(request, "studies/_effect.html" if is_refresh else "studies/change.html", context)


@require_POST
@require_role(Role.ENGINEER)
def undo(request: HttpRequest, pk: int) -> HttpResponse:
    made = get_object_or_404(ConstantsChange, pk=pk)
    try:
        return redirect(changes.undo_change(made, user_of(request)))
    except InputError as error:
        messages.error(request, f"Nothing was changed: {error}.")
        return redirect(made)
