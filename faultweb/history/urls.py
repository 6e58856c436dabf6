from django.urls import path

from faultweb.history import views

app_name = "history"

urlpatterns = [
    path("history/", views.loads, name="loads"),
    path("history/findings/", views.findings, name="findings"),
    path("history/findings.csv", views.sheet_to_fill, name="sheet_to_fill"),
    path("history/<int:pk>/", views.load_page, name="load"),
    path("history/<int:pk>/files/", views.add_files, name="add_files"),
    path("history/<int:pk>/stop/", views.stop_or_resume, name="stop"),
    path("history/<int:pk>/not-read.csv", views.failures, name="failures"),
    path("events/bulk/", views.act_on_events, name="bulk"),
]
