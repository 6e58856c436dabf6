from django.urls import path, re_path
from rest_framework.routers import SimpleRouter

from faultweb.network.api import files, geometry, grid, lines, markers, recorders, stations

router = SimpleRouter()
router.register("lines", lines.LineViewSet)
router.register("stations", stations.StationViewSet)
router.register("couplings", stations.CouplingViewSet)
router.register("towers", markers.TowerViewSet)
router.register("switches", markers.SwitchViewSet)
router.register("indicators", markers.IndicatorViewSet)
router.register("recorders", recorders.RecorderViewSet)
router.register("feeds", recorders.InputViewSet)

urlpatterns = [
    path("grid/", grid.GridView.as_view(), name="grid"),
    path("grid/import/", grid.ModelImportView.as_view(), name="grid-import"),
    path("tower-constants/", geometry.TowerConstantsView.as_view(), name="tower-constants"),
    path("lines/import/", files.LineImportView.as_view(), name="line-import"),
    re_path(r"^exports/lines\.(?P<kind>json|csv|xlsx)$", files.LineExportView.as_view(), name="line-export"),
    path("lines/<int:pk>/line.json", files.LineFileView.as_view(), name="line-file"),
    path("lines/<int:pk>/route.geojson", files.RouteView.as_view(), name="line-route"),
    re_path(
        r"^lines/(?P<pk>[0-9]{1,18})/(?P<key>towers|switches|indicators)\.(?P<kind>csv|xlsx)$",
        files.MarkerExportView.as_view(),
        name="line-markers",
    ),
    *router.urls,
]
