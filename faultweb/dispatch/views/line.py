"""The part of a line's page that compares its answers with what its crews found."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from faultweb.dispatch.scorecard import scorecard
from faultweb.network.models import Line


@require_safe
def panel(request: HttpRequest, pk: int) -> HttpResponse:
    line = get_object_or_404(Line, pk=pk)
    return render(request, "dispatch/_line_panel.html", {"line": line, "card": scorecard(line)})
