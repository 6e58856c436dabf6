"""A line's towers, switches and indicators."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from faultweb.accounts.conflicts import conflict_of, guard, locks
from faultweb.accounts.roles import Role, check_role, require_role
from faultweb.network import markers
from faultweb.network.forms.markers import MarkerForm
from faultweb.network.models import Line
from faultweb.network.views.posting import posted
from locator import InputError

MARKERS_A_PAGE = 200


def _page(request: HttpRequest, name: str, line: Line, key: str, **context: Any) -> HttpResponse:
    return render(
        request, f"network/{name}.html", context | {"line": line, "key": key, "noun": markers.SINGULAR[key]}
    )


def marker_list(request: HttpRequest, pk: int, key: str) -> HttpResponse:
    line = get_object_or_404(Line, pk=pk)
    model = line.to_locator(route=False)
    form = MarkerForm(model, key, posted(request))
    if request.method == "POST":
        check_role(request, Role.ENGINEER)
    if form.is_valid():
        try:
            (row,) = markers.add_markers(line, key, [form.site()], request.user)
        except InputError as error:
            form.show(error)
        else:
            messages.success(request, f"{row.name} is added, at {row.distance:g} {line.length_unit}.")
            return redirect("network:markers", pk, key)
    rows = getattr(line, key).filter(name__icontains=request.GET.get("q", "").replace("\0", "").strip())
    page = Paginator(rows, MARKERS_A_PAGE).get_page(request.GET.get("page"))
    return _page(request, "markers", line, key, form=form, page_obj=page, model=model)


@require_role(Role.ENGINEER)
@locks(Line)
def edit_marker(request: HttpRequest, pk: int, key: str, marker_pk: int) -> HttpResponse:
    line = get_object_or_404(Line, pk=pk)
    row = get_object_or_404(getattr(line, key), pk=marker_pk)
    form = MarkerForm(line.to_locator(route=False), key, posted(request), row)
    guard(form, line, together=("distance", "section", "tower"))
    try:
        if "delete" in request.POST and not conflict_of(form):
            markers.remove_markers(line, key, [row.name], request.user)
            messages.success(request, f"{row.name} is removed.")
            return redirect("network:markers", pk, key)
        if form.is_valid():
            markers.change_marker(key, row, form.site(), request.user)
            messages.success(request, f"{row.name} is saved, at {row.distance:g} {line.length_unit}.")
            return redirect("network:markers", pk, key)
    except InputError as error:
        form.show(error)
    return _page(request, "marker", line, key, form=form, row=row)


@require_POST
@require_role(Role.ENGINEER)
@locks(Line)
def clear_markers(request: HttpRequest, pk: int, key: str) -> HttpResponse:
    line = get_object_or_404(Line.objects.active(), pk=pk)
    if request.POST.get("revision", str(line.revision)) != str(line.revision):
        messages.error(
            request, f"Nothing was removed: the line changed while your page was open. Check its {key}."
        )
        return redirect("network:markers", pk, key)
    markers.remove_markers(line, key, set(getattr(line, key).values_list("name", flat=True)), request.user)
    messages.success(request, f"The {key} are removed. The line's history still lists them.")
    return redirect("network:markers", pk, key)
