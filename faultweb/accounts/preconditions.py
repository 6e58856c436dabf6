"""The API's guard against overwriting a colleague: `ETag` on every read, and `If-Match` on every write.

It is middleware, so that no route can lack it. The tag is a hash of what GET gives at the same address.
"""

import copy
from collections.abc import Callable
from typing import Any

from django.db import transaction
from django.http import HttpRequest, JsonResponse
from django.http.response import HttpResponseBase
from django.utils.cache import set_response_etag
from django.utils.http import parse_etags
from rest_framework.response import Response

from faultweb.accounts.conflicts import lock_row

WRITES = ("PUT", "PATCH", "DELETE")
CHANGED = "It was changed after you fetched it, so nothing was saved. `current` is what is stored now."


class IfMatchMiddleware:
    """It calls the view itself, so it must be the last middleware that has a `process_view`."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        response = self.get_response(request)
        if request.method == "GET" and isinstance(response, Response) and response.status_code == 200:
            set_response_etag(response)
        return response

    def process_view(self, request: HttpRequest, view: Any, _args: Any, path: Any) -> HttpResponseBase | None:
        if request.method not in WRITES or "If-Match" not in request.headers or not hasattr(view, "cls"):
            return None
        # The first read turns away whoever may not read, before anything is locked.
        if _read(request, view, path) is None:
            return None
        # A proxy that compresses marks the tag as weak, and a person may leave its quotes off.
        asked = request.headers["If-Match"].strip()
        tags = {tag.removeprefix("W/") for tag in parse_etags(asked)} or {f'"{asked}"'}
        with transaction.atomic():
            if (rows := getattr(view.cls, "queryset", None)) is not None and "pk" in path:
                lock_row(rows.model, path["pk"])
            current = _read(request, view, path)
            if current is None or tags & {"*", current["ETag"]}:
                return view(request, **path)
        body = {"detail": CHANGED, "current": current.data}
        return JsonResponse(body, status=412, headers={"ETag": current["ETag"]})


def _read(write: HttpRequest, view: Any, path: dict[str, Any]) -> Response | None:
    request = copy.copy(write)
    request.method, request.META = "GET", write.META | {"CONTENT_LENGTH": "0"}
    response = view(request, **path)
    if not isinstance(response, Response) or response.status_code != 200:
        return None
    set_response_etag(response.render())
    return response


def describe_if_match(result: dict[str, Any], **_: Any) -> dict[str, Any]:
    """Adds the header and its refusal to the OpenAPI schema."""
    about = "The ETag that GET gave. The write is refused if anything has changed since."
    header = {"in": "header", "name": "If-Match", "schema": {"type": "string"}, "description": about}
    for operations in result["paths"].values():
        for method in (each.lower() for each in WRITES):
            if method in operations and "get" in operations:
                operations[method].setdefault("parameters", []).append(dict(header))
                operations[method]["responses"]["412"] = {"description": CHANGED}
    return result
