"""Every app brings its pages in `urls` and its REST routes in `api_urls`."""

from django.urls import include, path

APPS = (
    "accounts",
    "network",
    "events",
    "protection",
    "incidents",
    "event_page",
    "viewer",
    "dispatch",
    "studies",
    "learning",
    "history",
    "fleet",
    "operations",
)

urlpatterns = [
    *(path("api/v1/", include(f"faultweb.{app}.api_urls")) for app in APPS),
    *(path("", include(f"faultweb.{app}.urls")) for app in APPS),
]

handler400 = "faultweb.operations.refusals.bad_request"
handler404 = "faultweb.operations.refusals.not_found"
handler500 = "faultweb.operations.refusals.server_error"
