from django.urls import URLPattern, URLResolver, include, path

from faultweb.event_page.api import CorrectionsView, ReinstateView, evidence_view
from faultweb.event_page.tables.catalogue import TABLES

urlpatterns: list[URLPattern | URLResolver] = [
    *(
        path(f"events/<int:pk>/evidence/{name}/", evidence_view(name).as_view(), name=f"evidence-{name}")
        for name in TABLES
    ),
    path("events/<int:pk>/corrections/", CorrectionsView.as_view(), name="event-corrections"),
    path("events/<int:pk>/reinstate/", ReinstateView.as_view(), name="event-reinstate"),
    path("", include("faultweb.event_page.records.api_urls")),
    path("", include("faultweb.event_page.waves.api_urls")),
]
