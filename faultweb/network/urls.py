from django.urls import path

from faultweb.network.views import lines

app_name = "network"

urlpatterns = [
    path("lines/", lines.line_list, name="lines"),
    path("lines/<int:pk>/", lines.line_page, name="line"),
    path("lines/<int:pk>/map/", lines.map_page, name="map"),
    path("lines/<int:pk>/history/", lines.history, name="history"),
    path("lines/<int:pk>/archive/", lines.archive, name="archive_line"),
    path("lines/<int:pk>/restore/", lines.restore, name="restore_line"),
]
