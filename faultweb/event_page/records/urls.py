from django.urls import path
from django.views.generic import RedirectView

from faultweb.event_page.records import views

urlpatterns = [
    path("records/<int:pk>/", views.record_page, name="record"),
    path("records/<int:pk>/plots/circuit/<int:number>/", views.circuit_plot, name="record_circuit"),
    # The record's page has the viewer, which draws what these two drew.
    path("records/<int:pk>/plots/analog/<int:number>/", RedirectView.as_view(url="/records/%(pk)s/")),
    path("records/<int:pk>/plots/digital/<int:number>/", RedirectView.as_view(url="/records/%(pk)s/")),
    path("records/<int:pk>/download/", views.download, name="record_download"),
    path("records/<int:pk>/export/<slug:kind>/", views.export, name="record_export"),
    path("records/<int:pk>/circuit/", views.circuit_page, name="circuit"),
]
