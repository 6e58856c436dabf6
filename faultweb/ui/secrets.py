"""Showing a new token or a webhook's secret once."""

from django.contrib import messages
from django.http import HttpRequest
from django.utils.html import format_html


def show_secret(request: HttpRequest, advice: str, secret: str) -> None:
    """On the page that the view then redirects to, so that reloading that page makes no second one."""
    messages.success(request, format_html('<p>{}</p><pre class="secret">{}</pre>', advice, secret))
