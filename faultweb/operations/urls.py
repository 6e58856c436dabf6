from django.urls import path

from faultweb.operations import views

app_name = "operations"

urlpatterns = [
    path("healthz", views.healthz, name="healthz"),
    path("metrics", views.MetricsView.as_view(), name="metrics"),
]
