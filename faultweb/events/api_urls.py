from django.urls import path
from rest_framework.routers import SimpleRouter

from faultweb.events.api import events, inbox, records

router = SimpleRouter()
router.register("records", records.RecordViewSet)
router.register("events", events.EventViewSet)
router.register("analyses", events.AnalysisViewSet)
router.register("inbox", inbox.InboxViewSet, basename="inbox")

urlpatterns = [
    path("phasors/", records.PhasorsView.as_view(), name="phasors"),
    path("readings/", records.ReadingsView.as_view(), name="readings"),
    path("lines/<int:id>/reanalyse/", events.ReanalysisView.as_view(), name="line-reanalyse"),
    *router.urls,
]
