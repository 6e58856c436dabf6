"""Pages for importing lightning strikes, and for the events that they explain."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe

from faultweb.accounts.roles import Role, check_role, require_role, user_of
from faultweb.dispatch.lightning.forms import StrikeFileForm
from faultweb.dispatch.lightning.importing import (
    MOST_EVENTS_MATCHED,
    best_matches,
    delete_strikes,
    events_during,
    import_strikes,
)
from faultweb.dispatch.models import StrikeFile
from locator import InputError

FILES_PER_PAGE = 30


def files(request: HttpRequest) -> HttpResponse:
    form, refusal = StrikeFileForm(), None
    if request.method == "POST":
        check_role(request, Role.DISPATCHER)
        form = StrikeFileForm(request.POST, request.FILES)
    if form.is_valid():
        try:
            stored, is_new = import_strikes(user=user_of(request), **form.cleaned_data)
        except InputError as error:
            refusal = error
        else:
            messages.success(
                request, "The strikes are imported." if is_new else "These strikes were here already."
            )
            return redirect("dispatch:strike_file", stored.pk)
    page = Paginator(StrikeFile.objects.all(), FILES_PER_PAGE).get_page(request.GET.get("page"))
    return render(request, "dispatch/lightning.html", {"form": form, "refusal": refusal, "page_obj": page})


@require_safe
def file(request: HttpRequest, pk: int) -> HttpResponse:
    stored = get_object_or_404(StrikeFile, pk=pk)
    events = events_during(stored)
    context = {
        "file": stored,
        "event_count": len(events),
        "is_cut_short": len(events) == MOST_EVENTS_MATCHED,
        "matches": list(best_matches(events)),
    }
    return render(request, "dispatch/strike_file.html", context)


@require_POST
@require_role(Role.DISPATCHER)
def remove(request: HttpRequest, pk: int) -> HttpResponse:
    stored = get_object_or_404(StrikeFile, pk=pk)
    delete_strikes(stored, user_of(request))
    messages.success(request, f"The strikes of {stored} are removed.")
    return redirect("dispatch:lightning")
