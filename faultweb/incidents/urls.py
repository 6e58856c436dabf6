from django.urls import path

from faultweb.incidents import views

app_name = "incidents"

urlpatterns = [
    path("incidents/", views.incidents, name="list"),
    path("incidents/<int:pk>/", views.incident, name="incident"),
    path("incidents/<int:pk>/progress/", views.progress, name="progress"),
    path("incidents/<int:pk>/split/", views.split, name="split"),
    path("incidents/<int:pk>/merge/", views.merge, name="merge"),
    path("incidents/<int:pk>/analyse/", views.analyse, name="analyse"),
]
