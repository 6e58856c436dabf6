"""What several pages need."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.http import url_has_allowed_host_and_scheme

from faultweb.network.models import Terminal
from locator import InputError


def ids_in(values: Iterable[str]) -> list[int]:
    return [int(value) for value in values if value.isascii() and value.isdigit() and len(value) < 19]


def active_terminals() -> Any:
    return Terminal.objects.filter(line__archived_at=None).select_related("line")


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
