from django.urls import path

from faultweb.studies.views import constants, line_studies, relay

app_name = "studies"

urlpatterns = [
    path("reading/", line_studies.choose_line, name="choose_line"),
    path("lines/<int:pk>/reading/", line_studies.reading, name="reading"),
    path("lines/<int:pk>/nomograph/", line_studies.nomograph, name="nomograph"),
    path("lines/<int:pk>/nomograph.csv", line_studies.nomograph, {"as_csv": True}, name="nomograph_csv"),
    path("lines/<int:pk>/short-circuit/", line_studies.short_circuit, name="short_circuit"),
    path("lines/<int:pk>/relay/", relay.relay, name="relay"),
    path("lines/<int:pk>/relay/points.csv", relay.points_as_csv, name="points_csv"),
    path("lines/<int:pk>/constants/", constants.constants, name="constants"),
    path("constants-changes/<int:pk>/", constants.change, name="change"),
    path("constants-changes/<int:pk>/undo/", constants.undo, name="undo"),
]
