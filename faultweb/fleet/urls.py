from django.urls import path

from faultweb.fleet import views

app_name = "fleet"

urlpatterns = [
    path("fleet/", views.fleet, name="fleet"),
    path("fleet/lines/", views.lines, name="lines"),
    path("fleet/events/", views.events, name="events"),
    path("map/", views.system_map, name="map"),
]
