"""A terminal's relay: its settings, and the points of an outside study."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_safe

from faultweb.accounts.conflicts import conflict_of, guard, locks
from faultweb.accounts.roles import Role, check_role, user_of
from faultweb.network.models import Line
from faultweb.studies.edit_forms import PointForm, SettingsForm, SheetForm
from faultweb.studies.forms import RefusingForm
from faultweb.studies.relays import RelayInUse, relay_at, save_relay
from faultweb.studies.running import csv_file
from locator import InputError, Problem
from locator.line import Line as LocatorLine
from locator.line import checked
from locator.studies import MAX_POINTS, PlainRelay, StudyPoint, place_points, points_table, read_points
from locator.tables import MAX_SHEET_BYTES

# Buttons that need none of a form's fields, and the form whose guard stands for them.
SENT_BY = {"forget": "settings", "clear": "sheet"}


def _asked_for(request: HttpRequest, pk: int) -> tuple[Line, LocatorLine, RelayInUse]:
    line = get_object_or_404(Line, pk=pk)
    model = line.to_locator(route=False)
    name = request.GET.get("terminal") or model.root
    if name not in model.terminal_names:
        raise Http404("The line has no such terminal.")
    return line, model, relay_at(line, model, name)


@require_http_methods(["GET", "HEAD", "POST"])
@locks(Line)
def relay(request: HttpRequest, pk: int) -> HttpResponse:
    line, model, in_use = _asked_for(request, pk)
    action = request.POST.get("action", "")

    def data_for(name: str) -> Any:
        return request.POST if SENT_BY.get(action, action) == name else None

    points = {"points": [point.model_dump(exclude_none=True) for point in in_use.points]}
    forms: dict[str, RefusingForm] = {
        "settings": guard(SettingsForm(data_for("settings"), initial=in_use.settings.model_dump()), line),
        "point": PointForm(model, in_use.terminal, data_for("point")),
        "sheet": guard(
            SheetForm(data_for("sheet"), request.FILES if action == "sheet" else None), line, points
        ),
    }
    if request.method == "POST":
        check_role(request, Role.ENGINEER)
        form = forms.get(action, RefusingForm(request.POST))
        if action in SENT_BY and (notice := conflict_of(forms[SENT_BY[action]])):
            messages.error(request, notice)
            return redirect(request.get_full_path())
        if form.is_valid() and _save(request, line, model, in_use, form):
            return redirect(request.get_full_path())
    context = {"line": line, "model": model, "relay": in_use, "forms": forms, "points": _rows(model, in_use)}
    return render(request, "studies/relay.html", context, status=400 if request.method == "POST" else 200)


def _save(
    request: HttpRequest, line: Line, model: LocatorLine, in_use: RelayInUse, form: RefusingForm
) -> bool:
    settings, points = in_use.settings if in_use.origin == "saved" else None, list(in_use.points)
    try:
        match request.POST.get("action"):
            case "settings":
                settings = checked(PlainRelay, {name: form.cleaned_data[name] for name in form.base_fields})
            case "forget":
                settings = None
            case "point":
                points.append(_typed_point(model, in_use, form.cleaned_data))
            case "sheet":
                sheet = form.cleaned_data["sheet"]
                points = read_points(sheet.read(MAX_SHEET_BYTES + 1), model, in_use.terminal, sheet.name)
            case "remove":
                points = [each for each in points if each.model_dump_json() != request.POST.get("point")]
            case "clear":
                points = []
        save_relay(line, in_use.terminal, user_of(request), settings, points)
    except InputError as error:
        form.refuse(error)
        if not form.fields:
            messages.error(request, str(error))
        return False
    messages.success(request, f"Saved the relay at {in_use.terminal}.")
    return True


def _typed_point(model: LocatorLine, in_use: RelayInUse, given: dict[str, Any]) -> StudyPoint:
    if len(in_use.points) >= MAX_POINTS:
        raise InputError(f"a relay takes at most {MAX_POINTS} points")
    point = checked(StudyPoint, given | {"towards": given.get("towards") or None})
    _, causes = place_points(model, in_use.terminal, in_use.settings, [point])
    if causes:
        raise InputError.many([Problem("distance", causes[0])])
    return point


def _rows(model: LocatorLine, in_use: RelayInUse) -> list[dict[str, Any]]:
    placed, causes = place_points(model, in_use.terminal, in_use.settings, in_use.points)
    fitting = iter(placed)
    return [
        {"point": point, "cause": causes.get(index), "placed": None if index in causes else next(fitting)}
        for index, point in enumerate(in_use.points)
    ]


@require_safe
def points_as_csv(request: HttpRequest, pk: int) -> HttpResponse:
    line, _, in_use = _asked_for(request, pk)
    return csv_file(points_table(in_use.points), f"study points {line.name} {in_use.terminal}")
