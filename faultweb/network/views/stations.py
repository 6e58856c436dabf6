"""The list of stations, one station's page, and merging two spellings."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from faultweb.accounts.audit import changes_to
from faultweb.accounts.conflicts import guard, locks
from faultweb.accounts.roles import Role, check_role, require_role
from faultweb.network import stations
from faultweb.network.forms.grid import MergeForm, StationForm, show
from faultweb.network.forms.parts import sentence
from faultweb.network.models import Station
from faultweb.network.standing import links_at
from faultweb.network.views.posting import posted
from locator import InputError

STATIONS_A_PAGE = 100
MOST_SHOWN = 20


def _is_saved(request: HttpRequest, form: StationForm, station: Station) -> bool:
    if request.method == "POST":
        check_role(request, Role.ENGINEER)
    if not form.is_valid():
        return False
    try:
        stations.save_station(station, form.entry(), request.user)
    except InputError as error:
        show(form, error)
        return False
    messages.success(request, f"{station} is saved.")
    return True


def station_list(request: HttpRequest) -> HttpResponse:
    form = StationForm(posted(request), new := Station())
    if _is_saved(request, form, new):
        return redirect(new)
    in_use = Count("terminals", filter=Q(terminals__line__archived_at=None))
    rows = Station.objects.matching(request.GET.get("q", "")).annotate(line_count=in_use).order_by("name")
    context = {
        "page_obj": Paginator(rows, STATIONS_A_PAGE).get_page(request.GET.get("page")),
        "alike": stations.spelt_alike()[:MOST_SHOWN],
        "form": form,
    }
    return render(request, "network/stations.html", context)


@locks(Station)
def station_page(request: HttpRequest, pk: int) -> HttpResponse:
    station = get_object_or_404(Station, pk=pk)
    form = guard(StationForm(posted(request), station), station, together=("latitude", "longitude"))
    if _is_saved(request, form, station):
        return redirect(station)
    context = {
        "station": station,
        "form": form,
        "merge_form": MergeForm(),
        "terminals": station.terminals.select_related("line").prefetch_related("line__terminals__station"),
        "links": links_at(station),
        "changes": changes_to(station)[:MOST_SHOWN],
    }
    return render(request, "network/station.html", context)


def merge(request: HttpRequest, pk: int) -> HttpResponse:
    """Shows what the merge would do, and on a post does it."""
    if request.method == "POST":
        check_role(request, Role.ENGINEER)
    station, form = get_object_or_404(Station, pk=pk), MergeForm(posted(request) or request.GET or None)
    into = form.cleaned_data["into"] if form.is_valid() else None
    try:
        if into and request.method == "POST":
            stations.merge_stations(station, into, request.user)
            messages.success(request, f"The two are one station now, and both names find {into}.")
            return redirect(into)
        if into:
            stations.check_merge(station, into)
    except InputError as error:
        show(form, error)
        into = None
    context = {"station": station, "into": into, "pair": [station, into], "form": form}
    return render(request, "network/merge_station.html", context)


@require_POST
@require_role(Role.ENGINEER)
def remove(request: HttpRequest, pk: int) -> HttpResponse:
    station = get_object_or_404(Station, pk=pk)
    try:
        stations.remove_station(station, request.user)
    except InputError as error:
        messages.error(request, sentence(error.cause))
        return redirect(station)
    messages.success(request, f"{station} is removed.")
    return redirect("network:stations")
