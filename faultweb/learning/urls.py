from django.urls import path

from faultweb.learning import views

app_name = "learning"

urlpatterns = [
    path("learning/", views.fleet, name="fleet"),
    path("lines/<int:pk>/learning/", views.line_page, name="line"),
    path("lines/<int:pk>/learning/progress/", views.progress, name="progress"),
    path("events/<int:pk>/learning/", views.event_note, name="event"),
]
