"""JSON files as editors save them."""

import json
from typing import Any

from locator.errors import InputError, excerpt
from locator.text import decode_text


def looks_like_json(data: bytes) -> bool:
    start = "".join(decode_text(data[:4000]).split())
    return start.startswith(("{", "[{", "[]", "[[")) and not start.startswith("{\\rtf")


def parse_json(data: bytes) -> Any:
    """In any usual encoding. A key that is given twice is refused, since one of the two would be lost."""
    try:
        return json.loads(decode_text(data).rstrip("\x1a\0"), object_pairs_hook=_once_each)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"is not valid JSON: {error.msg}", place=place) from None
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError("is JSON that is nested too deep, or holds a number that is too long") from None


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for key, value in pairs:
        if document.setdefault(key, value) != value and document[key] is not value:
            raise InputError(f"the key {excerpt(key)} is given twice in one object")
    return document
