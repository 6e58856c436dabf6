from django.urls import path
from drf_spectacular.views import SpectacularAPIView

from faultweb.operations.views import ReferenceView

urlpatterns = [
    path("schema/", SpectacularAPIView.as_view(), name="api-schema"),
    path("docs/", ReferenceView.as_view(), name="api-docs"),
]
