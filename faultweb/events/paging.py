"""Pages of rows that cost the same at any depth, since nothing is counted."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import Http404, HttpRequest
from rest_framework.exceptions import NotFound
from rest_framework.request import Request

from faultweb.api.pagination import NewestFirst


class LatestFaultFirst(NewestFirst):
    ordering = ("-occurred_at", "-id")

    def paginate_queryset(self, *args: Any, **kwargs: Any) -> list[Any] | None:
        try:
            return super().paginate_queryset(*args, **kwargs)
        except (ValidationError, OverflowError):
            raise NotFound(self.invalid_cursor_message) from None


def page_of(
    rows: QuerySet[Any], request: HttpRequest, order: type[NewestFirst] = NewestFirst
) -> dict[str, Any]:
    """`rows`, and the links that partials/paging.html takes. Pages use the API's cursors."""
    paginator = order()
    try:
        page = paginator.paginate_queryset(rows, Request(request))
    except NotFound:
        raise Http404("There is no such page.") from None
    return {
        "rows": page,
        "previous_url": paginator.get_previous_link(),
        "next_url": paginator.get_next_link(),
    }
