from django.urls import path

from faultweb.fleet import api

urlpatterns = [
    path("fleet/", api.FleetView.as_view(), name="fleet"),
    path("faults.geojson", api.FaultsView.as_view(), name="faults-geojson"),
    path("map.geojson", api.MapView.as_view(), name="map-geojson"),
]
