"""Answers for requests that can't be served: a page for a person, and JSON for a program."""

import errno
import sys
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.core.exceptions import DisallowedHost, RequestDataTooBig, TooManyFilesSent
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.template.loader import render_to_string
from django.views import defaults

RETRY_AFTER_S = 5
SEND_AGAIN = "Send this again later. Sending a file twice does no harm."
_NO_SPACE = (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC))


def _wants_json(request: HttpRequest) -> bool:
    return (
        request.path_info.startswith("/api/")
        or request.get_preferred_type(["text/html", "application/json"]) == "application/json"
    )


def _error(request: HttpRequest, status: int, title: str, detail: str) -> HttpResponse:
    if _wants_json(request):
        return JsonResponse({"detail": f"{title}. {detail}"}, status=status)
    page = render_to_string("operations/refusal.html", {"title": title, "detail": detail})
    return HttpResponse(page, status=status)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, DisallowedHost):
        detail = "Whoever runs Faultweb can add the name to FAULTWEB_ALLOWED_HOSTS."
        return _error(request, 400, "This server does not answer to that name", detail)
    if isinstance(exception, RequestDataTooBig):
        limit_mb = settings.DATA_UPLOAD_MAX_MEMORY_SIZE // 2**20
        return _error(
            request, 413, "The request is too large", f"Apart from files, it may hold {limit_mb} MB."
        )
    if isinstance(exception, TooManyFilesSent):
        detail = f"One upload may hold {settings.DATA_UPLOAD_MAX_NUMBER_FILES} files. Send them in parts."
        return _error(request, 413, "There are too many files", detail)
    if _wants_json(request):
        return _error(request, 400, "The request can't be read", "Check its headers and its body.")
    return defaults.bad_request(request, exception)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if _wants_json(request):
        return _error(request, 404, "There is no such route", "/api/v1/docs/ lists them.")
    return defaults.page_not_found(request, exception)


def server_error(request: HttpRequest) -> HttpResponse:
    """Tells an outage, which is worth another try, from a defect."""
    if outage := _outage(sys.exception()):
        response = _error(request, *outage, SEND_AGAIN)
        response["Retry-After"] = RETRY_AFTER_S
        return response
    if _wants_json(request):
        return _error(request, 500, "Faultweb failed", "The server's log has the cause.")
    return defaults.server_error(request)


def _outage(error: BaseException | None) -> tuple[int, str] | None:
    if _is_full_disk(error):
        return 507, "The server's disk is full"
    if isinstance(error, OperationalError | InterfaceError):
        return 503, "The database does not answer"
    if isinstance(error, OSError):
        return 503, "The file store does not answer"
    return None


def _is_full_disk(error: BaseException | None) -> bool:
    if isinstance(error, OSError):
        return error.errno in _NO_SPACE
    cause = error and error.__cause__
    in_sqlite = getattr(cause, "sqlite_errorname", None) == "SQLITE_FULL"
    return in_sqlite or getattr(cause, "sqlstate", None) == "53100"  # PostgreSQL's disk_full


def locked_out(request: HttpRequest, *_: Any) -> HttpResponse:
    wait_s = int(settings.AXES_COOLOFF_TIME.total_seconds())
    detail = f"Wait {wait_s // 60} minutes, then sign in again."
    response = _error(request, 429, "Too many wrong passwords", detail)
    response["Retry-After"] = wait_s
    return response


class UploadLimitMiddleware:
    """Refuses an oversized request by its stated length, before anything parses it."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        length = str(request.META.get("CONTENT_LENGTH", ""))
        if length.isdecimal() and int(length) > settings.FAULTWEB_MAX_UPLOAD_BYTES:
            limit_mb = settings.FAULTWEB_MAX_UPLOAD_BYTES / 2**20
            detail = f"One upload may hold {limit_mb:g} MB. Send the files in parts."
            return _error(request, 413, "The upload is too large", detail)
        return self.get_response(request)
