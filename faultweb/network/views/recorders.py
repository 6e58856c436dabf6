"""Recorders, their time zones, and the channels and corrections of each terminal that they measure."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.db.models import Prefetch, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe

from faultweb.accounts.audit import changes_to
from faultweb.accounts.conflicts import guard, locks
from faultweb.accounts.roles import Role, check_role, require_role, user_of
from faultweb.network import services
from faultweb.network.forms.recorders import InputForm, SetupForm, TimeZoneForm
from faultweb.network.models import Recorder, RecorderInput
from faultweb.network.views.posting import posted

RECORDERS_A_PAGE = 100
CHANGES_SHOWN = 20


def _with_inputs() -> Prefetch[str]:
    return Prefetch("inputs", RecorderInput.objects.active().select_related("terminal__line"))


@require_safe
def recorder_list(request: HttpRequest) -> HttpResponse:
    found = Recorder.objects.prefetch_related(_with_inputs())
    for word in request.GET.get("q", "").replace("\0", " ").split()[:10]:
        found = found.filter(Q(station__icontains=word) | Q(device__icontains=word))
    page = Paginator(found, RECORDERS_A_PAGE).get_page(request.GET.get("page"))
    return render(request, "network/recorders.html", {"page_obj": page})


@locks(Recorder)
def recorder_page(request: HttpRequest, pk: int) -> HttpResponse:
    recorder = get_object_or_404(Recorder.objects.prefetch_related(_with_inputs()), pk=pk)
    form = guard(TimeZoneForm(posted(request), initial={"time_zone": recorder.time_zone}), recorder)
    if request.method == "POST":
        check_role(request, Role.ENGINEER)
        if form.is_valid():
            services.set_time_zone(recorder, form.cleaned_data["time_zone"], request.user)
            messages.success(request, "The time zone is saved.")
            return redirect(recorder)
    context = {"recorder": recorder, "form": form, "changes": changes_to(recorder)[:CHANGES_SHOWN]}
    return render(request, "network/recorder.html", context)


@require_role(Role.ENGINEER)
def new_input(request: HttpRequest) -> HttpResponse:
    form = InputForm(posted(request), initial=request.GET.dict())
    if form.is_valid():
        chosen = form.cleaned_data
        with transaction.atomic():
            recorder = chosen["recorder"] or services.add_recorder(
                chosen["station"], chosen["device"], request.user
            )
            recorder_input = services.add_input(
                recorder, chosen["terminal"], request.user, is_parallel=chosen["is_parallel"]
            )
        messages.success(request, f"New records of {recorder} go to {recorder_input.terminal}.")
        return redirect(recorder_input)
    return render(request, "network/new_input.html", {"form": form})


@locks(RecorderInput)
def input_page(request: HttpRequest, pk: int) -> HttpResponse:
    recorder_input = get_object_or_404(
        RecorderInput.with_removed.select_related("recorder", "terminal__line"), pk=pk
    )
    is_open = user_of(request).can_engineer and recorder_input.is_active
    form = SetupForm(recorder_input.setup, posted(request), disabled=not is_open)
    guard(form, recorder_input.terminal.line)
    if request.method == "POST":
        check_role(request, Role.ENGINEER)
        if is_open and form.is_valid():
            services.save_setup(recorder_input, form.setup, request.user)
            messages.success(request, "The channels and corrections are saved.")
            return redirect(recorder_input)
    return render(
        request, "network/input.html", {"recorder_input": recorder_input, "form": form, "is_open": is_open}
    )


@require_POST
@require_role(Role.ENGINEER)
def remove_input(request: HttpRequest, pk: int) -> HttpResponse:
    recorder_input = get_object_or_404(RecorderInput, pk=pk)
    services.remove_input(recorder_input, request.user)
    messages.success(
        request, f"New records of {recorder_input.recorder} no longer go to {recorder_input.terminal}."
    )
    return redirect(recorder_input.recorder)
