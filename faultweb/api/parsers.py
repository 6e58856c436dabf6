from collections.abc import Mapping
from typing import IO, Any

from rest_framework.exceptions import ParseError
from rest_framework.parsers import JSONParser

DEEPEST = 32


class StorableJSONParser(JSONParser):
    """Refuses JSON that is well formed and yet can't be kept, so that no view needs to look for it."""

    def parse(
        self, stream: IO[Any], media_type: str | None = None, parser_context: Mapping[str, Any] | None = None
    ) -> Any:
        try:
            document = super().parse(stream, media_type, parser_context)
        except RecursionError:
            raise ParseError("The JSON is nested too deeply.") from None
        _check(document, ())
        return document


def _check(value: Any, path: tuple[str, ...]) -> None:
    if len(path) > DEEPEST:
        raise ParseError("The JSON is nested too deeply.")
    if isinstance(value, dict):
        for key, item in value.items():
            _check(key, path)
            _check(item, (*path, key))
    elif isinstance(value, list):
        for index, item in enumerate(value):
            _check(item, (*path, str(index)))
    elif cause := _why_unstorable(value):
        raise ParseError(f"{'.'.join(path) or 'The JSON'} holds {cause}.")


def _why_unstorable(value: Any) -> str | None:
    if isinstance(value, float) and abs(value) == float("inf"):
        return "a number that is too large"
    if isinstance(value, str):
        if "\0" in value:
            return "a NUL character"
        try:
            value.encode()
        except UnicodeEncodeError:
            return "half of a surrogate pair, which is no character"
    return None
