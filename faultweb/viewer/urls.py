from django.urls import path

from faultweb.viewer import views

app_name = "viewer"

urlpatterns = [
    path("viewer/", views.page, name="page"),
    path("viewer/panel/", views.panel, name="panel"),
    path("viewer/plot/", views.plot, name="plot"),
    path("viewer/readings/", views.readings, name="readings"),
    path("viewer/export/", views.export, name="export"),
]
