"""A line's couplings to other lines."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from faultweb.accounts.conflicts import conflict_of, guard, locks
from faultweb.accounts.roles import Role, check_role, require_role
from faultweb.network import couplings
from faultweb.network.forms.grid import CouplingForm, show
from faultweb.network.models import Coupling, Line
from faultweb.network.storing import Document
from faultweb.network.views.posting import posted
from locator import InputError


def _is_saved(request: HttpRequest, form: CouplingForm, coupling: Coupling) -> bool:
    if not form.is_valid():
        return False
    try:
        couplings.save_coupling(
            coupling, form.line, form.cleaned_data["other"], form.constants(), request.user
        )
    except InputError as error:
        show(form, error)
        return False
    messages.success(request, f"The coupling of {coupling} is saved.")
    return True


def _seen_from(line: Line, coupling: Coupling) -> Document:
    order = 1 if coupling.first_id == line.pk else -1
    given = coupling.constants
    lines = (coupling.first, coupling.second)
    sides = zip(lines, given.get("spans", (None, None)), given.get("towards", ("", "")), strict=True)
    return {
        "row": coupling,
        "other": lines[::order][1],
        "sides": list(sides)[::order],
        "z0m": complex(given.get("r0m", 0), given["x0m"]) * (-1 if given["x0m"] < 0 else 1),
        "is_opposite": given["x0m"] < 0,
    }


def coupling_list(request: HttpRequest, pk: int) -> HttpResponse:
    line = get_object_or_404(Line, pk=pk)
    if request.method == "POST":
        check_role(request, Role.ENGINEER)
    form = CouplingForm(posted(request), line, initial=request.GET.dict())
    if _is_saved(request, form, Coupling()):
        return redirect("network:couplings", pk)
    rows = [_seen_from(line, row) for row in Coupling.objects.of(line).select_related("first", "second")]
    return render(request, "network/couplings.html", {"line": line, "form": form, "couplings": rows})


@require_role(Role.ENGINEER)
@locks(Coupling)
def edit_coupling(request: HttpRequest, pk: int) -> HttpResponse:
    coupling = get_object_or_404(Coupling, pk=pk)
    line = coupling.first
    form = guard(CouplingForm(posted(request), line, coupling), line)
    if "delete" in request.POST and not conflict_of(form):
        couplings.remove_coupling(coupling, request.user)
        messages.success(request, f"The coupling of {coupling} is removed.")
    elif not _is_saved(request, form, coupling):
        return render(request, "network/coupling.html", {"line": line, "form": form})
    return redirect("network:couplings", line.pk)
