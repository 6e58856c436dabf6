from django.urls import path

from faultweb.viewer import api

urlpatterns = [
    path("viewer/", api.ContentsView.as_view(), name="viewer-contents"),
    path("viewer/curves/", api.CurvesView.as_view(), name="viewer-curves"),
    path("viewer/readings/", api.ReadingsView.as_view(), name="viewer-readings"),
    path("viewer/export/", api.AlignedExportView.as_view(), name="viewer-export"),
]
