from django.urls import URLPattern, URLResolver, include, path

from faultweb.event_page.views import actions, documents, event

app_name = "event_page"

urlpatterns: list[URLPattern | URLResolver] = [
    path("events/<int:pk>/", event.event_page, name="event"),
    path("events/<int:pk>/status/", event.event_status, name="event_status"),
    path("events/<int:pk>/evidence/<slug:name>/", event.panel, name="panel"),
    path("events/<int:pk>/analyses/", event.history, name="history"),
    path("events/<int:pk>/adjust/", actions.adjust, name="adjust"),
    path("events/<int:pk>/run-again/", actions.run_again, name="run_again"),
    path("events/<int:pk>/reinstate/", actions.reinstate, name="reinstate"),
    path("events/<int:pk>/warnings/<int:warning>/correct/", actions.correct, name="correct"),
    path("events/<int:pk>/compare/", documents.compare, name="compare"),
    path("events/<int:pk>/report/", documents.report, name="report"),
    path("", include("faultweb.event_page.records.urls")),
    path("", include("faultweb.event_page.waves.urls")),
]
