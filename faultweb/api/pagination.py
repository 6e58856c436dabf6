from rest_framework.pagination import CursorPagination


class NewestFirst(CursorPagination):
    """Pages that neither skip nor repeat a row while new ones arrive, and cost the same at any depth."""

    ordering: str | tuple[str, ...] = "-id"
    page_size = 50
    page_size_query_param = "page_size"
    max_page_size = 500
