"""Turns the library's and Django's refusals into REST answers."""

from typing import Any

from django.core.exceptions import ValidationError
from rest_framework import status
from rest_framework.response import Response
from rest_framework.views import exception_handler, set_rollback

from locator import InputError


def handle_exception(error: Exception, context: dict[str, Any]) -> Response | None:
    """Answer bad input with 400, its cause in `detail`, and each place at fault in `problems`."""
    if isinstance(error, ValidationError):
        error = InputError(" ".join(error.messages))
    elif isinstance(error, OverflowError):  # A value that passed its field, and that no column could hold.
        error = InputError("A number or a date in the request is out of range.")
    if isinstance(error, InputError):
        set_rollback()
        problems = [{"place": problem.place, "cause": problem.cause} for problem in error.problems]
        return Response({"detail": str(error), "problems": problems}, status.HTTP_400_BAD_REQUEST)
    return exception_handler(error, context)
