from django.urls import path
from rest_framework.routers import SimpleRouter

from faultweb.history import api

router = SimpleRouter()
router.register("history", api.LoadViewSet)

urlpatterns = [
    path("history/findings/", api.FindingsSheetView.as_view(), name="history-findings"),
    path("events/bulk/", api.EventsActionView.as_view(), name="events-bulk"),
    *router.urls,
]
