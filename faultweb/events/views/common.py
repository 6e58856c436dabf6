"""What several pages need."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import groupby
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.http import url_has_allowed_host_and_scheme

from faultweb.network.models import Terminal
from locator import InputError

Choices = list[tuple[str, list[tuple[Any, str]]]]


def ids_in(values: Iterable[str]) -> list[int]:
    return [int(value) for value in values if value.isascii() and value.isdigit() and len(value) < 19]


def active_terminals() -> Any:
    return Terminal.objects.filter(line__archived_at=None).select_related("line")


def terminal_choices(terminals: Any, *, with_whole_lines: bool = False) -> Choices:
    """By line. Each label names its line too, since a closed list shows no group's heading."""
    rows = terminals.order_by("line__name", "line_id", "position").values_list(
        "line_id", "line__name", "pk", "name"
    )
    choices: Choices = []
    for (line_id, line), ends in groupby(rows, key=lambda row: row[:2]):
        whole = [(f"line-{line_id}", f"Any end of {line}")] if with_whole_lines else []
        choices.append((line, [*whole, *((pk, f"{name}, on {line}") for _, _, pk, name in ends)]))
    return choices


def go_back(request: HttpRequest, otherwise: str) -> HttpResponse:
    target = request.POST.get("next", "")
    is_ours = target.startswith("/") and url_has_allowed_host_and_scheme(target, allowed_hosts=None)
    return redirect(target if is_ours else otherwise)


@contextmanager
def telling_why_not(request: HttpRequest) -> Iterator[None]:
    """Shows a refusal on the next page."""
    try:
        yield
    except InputError as error:
        text = str(error)
        messages.error(request, f"{text if error.file else text[0].upper() + text[1:]}.")
