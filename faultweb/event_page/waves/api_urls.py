from django.urls import path

from faultweb.event_page.waves import api

urlpatterns = [
    path("events/<int:pk>/evidence/waves/", api.WavesView.as_view(), name="evidence-waves"),
    path("events/<int:pk>/wave-picks/", api.WavePicksView.as_view(), name="event-wave-picks"),
    path("lines/<int:pk>/travel-time/", api.TravelTimeView.as_view(), name="line-travel-time"),
]
