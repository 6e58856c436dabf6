"""Signing in is needed everywhere, and times are shown in the viewer's zone."""

import math
import time
from collections.abc import Callable
from typing import Any
from urllib.parse import unquote, urlsplit

from django.contrib.auth import logout, middleware
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.utils import timezone

from faultweb.accounts.single_sign_on import ENDS_AT
from faultweb.accounts.zones import zone_names

BROWSER_ZONE_COOKIE = "faultweb_zone"


class LoginRequiredMiddleware(middleware.LoginRequiredMiddleware):
    def process_request(self, request: HttpRequest) -> None:
        """A sign-in through the provider is repeated in time, even on a page that never closes."""
        if request.session.get(ENDS_AT, math.inf) < time.time():
            logout(request)

    def handle_no_permission(self, request: HttpRequest, view_func: Any) -> Any:
        if "HX-Request" not in request.headers:
            return super().handle_no_permission(request, view_func)
        # A live page whose session has ended must say so, not hold the sign-in form in a panel.
        page = urlsplit(request.headers.get("HX-Current-URL", "/"))
        target = page.path + (f"?{page.query}" if page.query else "")
        return HttpResponse(status=401, headers={"HX-Redirect": redirect_to_login(target).url})


class TimeZoneMiddleware:
    """The user's own zone, else the browser's (noted at sign-in), else the server's."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        # The API answers in UTC whoever asks.
        zone = "UTC" if request.path_info.startswith("/api/") else _zone_of(request)
        with timezone.override(zone):
            return self.get_response(request)


def _zone_of(request: HttpRequest) -> str | None:
    chosen = getattr(request.user, "time_zone", "")
    zone = chosen or unquote(request.COOKIES.get(BROWSER_ZONE_COOKIE, ""))
    return zone if zone and zone in zone_names() else None
