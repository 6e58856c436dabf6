from typing import Any, ClassVar

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from django.views.generic import TemplateView
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.utils import extend_schema
from drf_spectacular.views import SpectacularAPIView
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request
from rest_framework.views import APIView

from faultweb.operations import health, metrics


@login_not_required
@never_cache
@require_safe
def healthz(request: HttpRequest) -> HttpResponse:
    """503 only when uploads can't be accepted, or with `?strict` when any part is out of order."""
    report = health.report()
    sound = report["status"] == "ok" if "strict" in request.GET else report["status"] != "down"
    return JsonResponse(report, status=200 if sound else 503)


@extend_schema(exclude=True)
class MetricsView(APIView):
    def get(self, request: Request) -> HttpResponse:
        return HttpResponse(metrics.exposition(), content_type=CONTENT_TYPE_PLAIN_0_0_4)

    def perform_content_negotiation(self, request: Request, force: bool = False) -> tuple[BaseRenderer, str]:
        # Prometheus asks for its own formats, which no renderer offers.
        return super().perform_content_negotiation(request, force=True)


class _CachedSchemaGenerator(SchemaGenerator):
    """Making the schema takes a second, and it is the same for every reader."""

    _schema: ClassVar[dict[str, Any]] = {}

    def get_schema(self, request: Request | None = None, public: bool = False) -> dict[str, Any]:
        if not self._schema:
            self._schema.update(super().get_schema(None, public=True))
        return self._schema


class SchemaView(SpectacularAPIView):
    generator_class = _CachedSchemaGenerator


class ReferenceView(TemplateView):
    """The browsable reference, drawn from the OpenAPI schema."""

    template_name = "operations/reference.html"
