from collections.abc import Callable, Sequence
from typing import Any

from django import forms
from django.contrib import messages
from django.core.files.storage import default_storage
from django.db.models import Count
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from faultweb.accounts.conflicts import guard
from faultweb.accounts.roles import Role, check_role, require_role, user_of
from faultweb.events import intake
from faultweb.events.filters import InboxFilter
from faultweb.events.intake import companions, inbox, proposals
from faultweb.events.models import InboxItem, Placement, Record, StoredFile
from faultweb.events.paging import page_of
from faultweb.events.pairing import by_hand
from faultweb.events.views.common import active_terminals, go_back, ids_in, telling_why_not
from faultweb.network.pickers import Picker
from locator import InputError

MOST_REFUSALS_SHOWN = 5


class PlaceForm(forms.Form):
    terminal = forms.ModelChoiceField(
        active_terminals(),
        widget=Picker("terminals", "Choose a terminal"),
        error_messages={"invalid_choice": "That terminal is no longer there. Choose another."},
    )
    parallel = forms.BooleanField(label="It is of the parallel circuit", required=False)

    def choices(self) -> dict[str, Any]:
        if not self.is_valid():
            raise InputError("choose a terminal")
        return {"terminal": self.cleaned_data["terminal"], "is_parallel": self.cleaned_data["parallel"]}


def questions_context(items: Sequence[InboxItem], here: str) -> dict[str, Any]:
    """For events/_questions.html."""
    if not items:
        return {}
    likely = active_terminals().in_bulk({pk for item in items for pk in item.candidates})
    grouped = InboxItem.objects.open().filter(group__in={item.group for item in items} - {""})
    sizes = dict(grouped.order_by().values_list("group").annotate(Count("pk")))
    made = proposals.proposals_for(items)
    proposed = {record.pk for proposal in made for record in proposal.records}
    return {
        "questions": [
            {
                "item": item,
                "likely": [likely[pk] for pk in item.candidates if pk in likely],
                "others": sizes.get(item.group, 1) - 1,
                "counterpart": companions.counterpart(item),
            }
            for item in items
        ],
        "proposals": made,
        "is_all_proposed": all(item.record_id in proposed for item in items),
        "here": here,
    }


@require_safe
def inbox_page(request: HttpRequest) -> HttpResponse:
    is_settled = bool(request.GET.get("settled"))
    rows = InboxItem.objects.exclude(resolved_at=None) if is_settled else InboxItem.objects.asked()
    chosen = InboxFilter(request.GET, rows.with_relations())
    page = page_of(chosen.qs, request)
    context: dict[str, Any] = {
        "is_settled": is_settled,
        "fields": [chosen.form[name] for name in ("q", "kind", "origin")],
        "is_filtered": any(request.GET.get(name) for name in chosen.filters),
    }
    if not is_settled:
        context |= questions_context(page["rows"], request.get_full_path())
        context["is_bulk"] = len(page["rows"]) > 1 and user_of(request).can_dispatch
        context["newest"] = InboxItem.objects.values_list("pk", flat=True).first()
    return render(request, "events/inbox.html", page | context)


@require_role(Role.DISPATCHER)
@require_POST
def act_on_many(request: HttpRequest) -> HttpResponse:
    """On the ticked items, or with `all` on every one that the page's filters let through."""
    chosen = InboxFilter(request.GET, InboxItem.objects.all())
    items = chosen.qs if chosen.is_valid() else InboxItem.objects.none()
    if newest := ids_in(request.POST.getlist("all")):
        items = items.asked().filter(pk__lte=newest[0])  # Not those that came after the page was drawn.
    else:
        items = items.filter(pk__in=ids_in(request.POST.getlist("item")))
    with telling_why_not(request):
        action = request.POST.get("action", "")
        place = PlaceForm(request.POST).choices() if action == "place" else {}
        outcome = inbox.act_on_many(items, action, user_of(request), **place)
        if outcome.done:
            messages.success(request, f"{outcome.done} item{pluralize(outcome.done, ' is,s are')} settled.")
        for pk, cause in list(outcome.refused.items())[:MOST_REFUSALS_SHOWN]:
            messages.warning(request, f"Item {pk} is left as it was: {cause}.")
        if (unlisted := len(outcome.refused) - MOST_REFUSALS_SHOWN) > 0:
            messages.warning(request, f"So are {unlisted} more.")
    return go_back(request, "events:inbox")


@require_safe
def item_page(request: HttpRequest, pk: int) -> HttpResponse:
    item = get_object_or_404(InboxItem.objects.with_relations(), pk=pk)
    questions = questions_context([] if item.resolved_at else [item], reverse("events:inbox"))
    return render(request, "events/inbox_item.html", questions | {"rows": [item], "item": item})


@require_safe
def item_file(request: HttpRequest, pk: int, sha256: str) -> FileResponse:
    names = {kept: name for name, kept in get_object_or_404(InboxItem, pk=pk).files.items()}
    if sha256 not in names:
        raise Http404("The item holds no such file.")
    file = default_storage.open(StoredFile(sha256=sha256).path)
    return FileResponse(
        file, as_attachment=True, filename=names[sha256], content_type="application/octet-stream"
    )


def _on_item(act: Callable[[HttpRequest, InboxItem], object]) -> Callable[..., HttpResponse]:
    """A view that acts on an inbox item, and goes back to the page that showed it."""

    @require_role(Role.DISPATCHER)
    @require_POST
    def view(request: HttpRequest, pk: int) -> HttpResponse:
        with telling_why_not(request):
            act(request, get_object_or_404(InboxItem, pk=pk))
        return go_back(request, "events:inbox")

    return view


@_on_item
def assign(request: HttpRequest, item: InboxItem) -> None:
    _tell(request, inbox.place(item, user=user_of(request), **PlaceForm(request.POST).choices()))


@require_http_methods(["GET", "HEAD", "POST"])
def place(request: HttpRequest, pk: int) -> HttpResponse:
    """For any record, whether or not the inbox asks about it."""
    record = get_object_or_404(Record, pk=pk)
    placements = list(record.placements.select_related("terminal", "line"))
    now = {"placed at": [f"{each.terminal}, on {each.line}" for each in placements]}
    form = guard(PlaceForm(request.POST if request.method == "POST" else None), None, now)
    if form.is_bound:
        check_role(request, Role.DISPATCHER)
    if form.is_valid():
        with telling_why_not(request):
            placement = intake.assign(record, user=user_of(request), **form.choices())
            _tell(request, placement)
            return redirect((placement.event or record) if placement else "events:inbox")
    context = {"record": record, "placements": placements, "form": form}
    return render(request, "events/place.html", context | {"has_lines": active_terminals().exists()})


def _tell(request: HttpRequest, placement: Placement | None) -> None:
    if placement is None:
        messages.info(request, "The record holds several circuits. Choose the one that is this line.")
    elif placement.event is None:
        messages.success(request, f"{placement} waits for a record of {placement.line} itself.")
    else:
        messages.success(request, f"{placement} is in event {placement.event_id}, on {placement.line}.")


@_on_item
def answer(request: HttpRequest, item: InboxItem) -> None:
    if request.POST.get("same_fault") not in ("yes", "no"):
        raise InputError("answer yes or no")
    by_hand.answer(item, request.POST["same_fault"] == "yes", user_of(request))


@_on_item
def dismiss(request: HttpRequest, item: InboxItem) -> None:
    inbox.dismiss(item, user_of(request))


@_on_item
def read_again(request: HttpRequest, item: InboxItem) -> None:
    receipt = inbox.read_again(item)
    for failure in receipt.failures:
        messages.error(request, failure.cause)
    for record in receipt.records:
        messages.success(request, f"{record} is now read.")


@require_role(Role.ENGINEER)
@require_POST
def make_line(request: HttpRequest) -> HttpResponse:
    ids = ids_in(request.POST.getlist("record"))
    records = sorted(Record.objects.filter(pk__in=ids), key=lambda record: ids.index(record.pk))
    with telling_why_not(request):
        line = proposals.make_line(records, user_of(request))
        messages.success(request, f"The records are on {line}, which the relays' settings describe.")
        if len(events := line.events.all()[:2]) == 1:
            return redirect(events[0])
    return go_back(request, "events:inbox")
