from django.urls import path

from faultweb.studies.api import changes, studies

urlpatterns = [
    path("lines/<int:pk>/nomograph/", studies.NomographView.as_view(), name="line-nomograph"),
    path("lines/<int:pk>/nomograph.csv", studies.NomographSheetView.as_view(), name="line-nomograph-csv"),
    path("lines/<int:pk>/reading/", studies.ReadingView.as_view(), name="line-reading"),
    path("lines/<int:pk>/short-circuit/", studies.ShortCircuitView.as_view(), name="line-short-circuit"),
    path("lines/<int:pk>/relay/", studies.RelayView.as_view(), name="line-relay"),
    path("events/<int:pk>/constants/", studies.ConstantsView.as_view(), name="event-constants"),
    path("constants-changes/", changes.ChangeList.as_view(), name="constants-changes"),
    path("constants-changes/<int:pk>/", changes.ChangeDetail.as_view(), name="constants-change"),
    path(
        "constants-changes/<int:pk>/events/", changes.ChangeEvents.as_view(), name="constants-change-events"
    ),
]
