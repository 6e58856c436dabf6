from django.urls import path

from faultweb.event_page.records import api

urlpatterns = [
    path("records/<int:pk>/download/", api.DownloadView.as_view(), name="record-download"),
    path("records/<int:pk>/export/<slug:kind>/", api.ExportView.as_view(), name="record-export"),
    path("records/<int:pk>/channels/", api.ChannelsView.as_view(), name="record-channels"),
    path("records/<int:pk>/samples/", api.SamplesView.as_view(), name="record-samples"),
    path("records/<int:pk>/circuits/", api.CircuitsView.as_view(), name="record-circuits"),
]
