from django.urls import path
from rest_framework.routers import SimpleRouter

from faultweb.dispatch.api import feed, lightning, notifications, reports, work

router = SimpleRouter()
router.register("findings", work.FindingViewSet)
router.register("causes", work.CauseViewSet)
router.register("notes", work.NoteViewSet)
router.register("strike-files", lightning.StrikeFileViewSet)
router.register("strikes", lightning.StrikeViewSet)
router.register("subscriptions", notifications.SubscriptionViewSet)
router.register("webhooks", notifications.WebhookViewSet)
router.register("allowed-networks", notifications.AllowedNetworkViewSet)
router.register("deliveries", notifications.DeliveryViewSet)

urlpatterns = [
    path("changes/", feed.FeedView.as_view(), name="changes"),
    path("events/<int:pk>/workflow/", work.WorkflowView.as_view(), name="event-workflow"),
    path("events/<int:pk>/where-to-go/", reports.WhereToGoView.as_view(), name="event-where-to-go"),
    path("events/<int:pk>/lightning/", lightning.EventLightningView.as_view(), name="event-lightning"),
    path("lines/<int:pk>/scorecard/", reports.ScorecardView.as_view(), name="line-scorecard"),
    path("exports/events.<slug:kind>", reports.EventExportView.as_view(), name="event-export"),
    path("exports/outages.<slug:kind>", reports.OutageExportView.as_view(), name="outage-export"),
    path("exports/operations.<slug:kind>", reports.OperationExportView.as_view(), name="operation-export"),
    *router.urls,
]
