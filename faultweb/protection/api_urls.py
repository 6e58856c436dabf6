from django.urls import path
from rest_framework.routers import SimpleRouter

from faultweb.protection import api

router = SimpleRouter()
router.register("verdicts", api.VerdictViewSet)
router.register("time-limits", api.TimeLimitsViewSet)

urlpatterns = [
    path("events/<int:pk>/sequence/", api.SequenceView.as_view(), name="event-sequence"),
    path("lines/<int:pk>/zones/", api.ZonesView.as_view(), name="line-zones"),
    *router.urls,
]
