from collections.abc import Callable, Sequence
from typing import Any

from django.contrib import messages
from django.core.files.storage import default_storage
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from faultweb.accounts.roles import Role, check_role, require_role, user_of
from faultweb.events import intake
from faultweb.events.intake import inbox, proposals
from faultweb.events.models import InboxItem, Placement, Record, StoredFile
from faultweb.events.paging import page_of
from faultweb.events.pairing import by_hand
from faultweb.events.views.common import active_terminals, go_back, ids_in, telling_why_not, terminal_choices
from locator import InputError

MOST_TERMINALS_IN_A_LIST = 60


def questions_context(
    items: Sequence[InboxItem], here: str, *, all_terminals: bool = False
) -> dict[str, Any]:
    """For events/_questions.html. In a list, a large network's items offer only their likely terminals."""
    if not items:
        return {}
    terminals = active_terminals()
    is_small = all_terminals or not terminals[MOST_TERMINALS_IN_A_LIST:].exists()
    likely = terminals.in_bulk({pk for item in items for pk in item.candidates})
    made = proposals.proposals_for(items)
    proposed = {record.pk for proposal in made for record in proposal.records}
    return {
        "questions": [
            {"item": item, "likely": [likely[pk] for pk in item.candidates if pk in likely]} for item in items
        ],
        "proposals": made,
        "is_all_proposed": all(item.record_id in proposed for item in items),
        "terminal_choices": terminal_choices(terminals) if is_small else None,
        "here": here,
    }


@require_safe
def inbox_page(request: HttpRequest) -> HttpResponse:
    is_settled = bool(request.GET.get("settled"))
    page = page_of(InboxItem.objects.filter(resolved_at__isnull=not is_settled).with_relations(), request)
    questions = {} if is_settled else questions_context(page["rows"], reverse("events:inbox"))
    return render(request, "events/inbox.html", page | questions | {"is_settled": is_settled})


@require_safe
def item_page(request: HttpRequest, pk: int) -> HttpResponse:
    item = get_object_or_404(InboxItem.objects.with_relations(), pk=pk)
    questions = questions_context(
        [] if item.resolved_at else [item], reverse("events:inbox"), all_terminals=True
    )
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
    _tell(request, inbox.place(item, user=user_of(request), **_chosen_place(request)))


@require_http_methods(["GET", "HEAD", "POST"])
def place(request: HttpRequest, pk: int) -> HttpResponse:
    """For any record, whether or not the inbox asks about it."""
    record = get_object_or_404(Record, pk=pk)
    if request.method == "POST":
        check_role(request, Role.DISPATCHER)
        with telling_why_not(request):
            placement = intake.assign(record, user=user_of(request), **_chosen_place(request))
            _tell(request, placement)
            return redirect((placement.event or record) if placement else "events:inbox")
    context = {
        "record": record,
        "placements": record.placements.select_related("terminal", "line"),
        "terminal_choices": terminal_choices(active_terminals()),
    }
    return render(request, "events/place.html", context)


def _chosen_place(request: HttpRequest) -> dict[str, Any]:
    terminal = active_terminals().filter(pk__in=ids_in(request.POST.getlist("terminal"))).first()
    if terminal is None:
        raise InputError("choose a terminal")
    return {"terminal": terminal, "is_parallel": bool(request.POST.get("parallel"))}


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
        messages.success(request, f"{line} is made from the relays' settings.")
        if len(events := line.events.all()[:2]) == 1:
            return redirect(events[0])
    return go_back(request, "events:inbox")
