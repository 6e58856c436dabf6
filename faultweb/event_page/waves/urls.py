from django.urls import path

from faultweb.event_page.waves import views

urlpatterns = [
    path("events/<int:pk>/waves/", views.panel, name="waves_panel"),
    path("events/<int:pk>/waves/picks/", views.picks, name="wave_picks"),
    path("events/<int:pk>/waves/travel-time/", views.travel_time, name="wave_travel_time"),
]
