from django.urls import path, register_converter
from django.urls.converters import StringConverter

from faultweb.network import pickers
from faultweb.network.views import couplings, editor, imports, lines, markers, recorders, stations, towers
from locator.line import MARKER_KEYS


class MarkerKey(StringConverter):
    regex = "|".join(MARKER_KEYS)


register_converter(MarkerKey, "markers")

app_name = "network"

urlpatterns = [
    path("lines/", lines.line_list, name="lines"),
    path("choices/<slug:source>/", pickers.choices, name="choices"),
    path("lines/new/", editor.edit_line, name="new_line"),
    path("lines/import/", imports.import_lines, name="import_lines"),
    path("lines/model/import/", imports.import_model, name="import_model"),
    path("lines/constants/", towers.tower_constants, name="tower_constants"),
    path("lines/couplings/<int:pk>/edit/", couplings.edit_coupling, name="coupling"),
    path("lines/<int:pk>/couplings/", couplings.coupling_list, name="couplings"),
    path("stations/", stations.station_list, name="stations"),
    path("stations/<int:pk>/", stations.station_page, name="station"),
    path("stations/<int:pk>/merge/", stations.merge, name="merge_station"),
    path("stations/<int:pk>/remove/", stations.remove, name="remove_station"),
    path("feeds/import/", imports.import_recorders, name="import_recorders"),
    path("lines/<int:pk>/", lines.line_page, name="line"),
    path("lines/<int:pk>/edit/", editor.edit_line, name="edit_line"),
    path("lines/<int:pk>/map/", lines.map_page, name="map"),
    path("lines/<int:pk>/history/", lines.history, name="history"),
    path("lines/<int:pk>/archive/", lines.set_archived, {"archived": True}, name="archive_line"),
    path("lines/<int:pk>/restore/", lines.set_archived, {"archived": False}, name="restore_line"),
    path("lines/<int:pk>/towers/", markers.marker_list, {"key": "towers"}, name="towers"),
    path("lines/<int:pk>/<markers:key>/", markers.marker_list, name="markers"),
    path("lines/<int:pk>/<markers:key>/import/", imports.import_markers, name="import_markers"),
    path("lines/<int:pk>/<markers:key>/clear/", markers.clear_markers, name="clear_markers"),
    path("lines/<int:pk>/<markers:key>/<int:marker_pk>/", markers.edit_marker, name="marker"),
    path("recorders/", recorders.recorder_list, name="recorders"),
    path("recorders/<int:pk>/", recorders.recorder_page, name="recorder"),
    path("feeds/new/", recorders.new_input, name="new_input"),
    path("feeds/<int:pk>/", recorders.input_page, name="input"),
    path("feeds/<int:pk>/remove/", recorders.remove_input, name="remove_input"),
]
