"""The API's schema, and what a newer one takes away from the clients of an older."""

import json
from pathlib import Path

from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.renderers import OpenApiJsonRenderer

SNAPSHOT = Path(__file__).with_name("openapi.json")


def current_schema():
    return json.loads(OpenApiJsonRenderer().render(SchemaGenerator().get_schema(public=True), None, {}))


def taken_away(old, new):
    """Each line names something that `old` offered and `new` does not, or that only `new` demands."""
    before, after = set(_facts(old)), set(_facts(new))
    lost = {fact for fact in before - after if not _is_demand(fact)}
    # A new, optional part may demand what it likes of those who use it.
    added = {fact for fact in after - before if _is_demand(fact) and fact[:-2] in before}
    return sorted([*(f"gone: {' '.join(fact)}" for fact in lost), *(f"new: {' '.join(f)}" for f in added)])


def _is_demand(fact):
    return fact[-1] == "(must be sent)"


def _facts(document):
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            place = (f"{method.upper()} {path}",)
            yield place
            for parameter in operation.get("parameters", []):
                name = (*place, f"?{parameter['name']}")
                yield from _shape(document, parameter.get("schema", {}), name, "(must be sent)")
                if parameter.get("required"):
                    yield (*name, "(must be sent)")
            for media, body in operation.get("requestBody", {}).get("content", {}).items():
                yield from _shape(document, body["schema"], (*place, f"takes {media}"), "(must be sent)")
            for status, response in operation["responses"].items():
                yield (*place, status)
                for media, body in response.get("content", {}).items():
                    yield from _shape(document, body["schema"], (*place, status, media), "(always there)")


def _shape(document, schema, place, required, inside=()):
    """References are followed, since the name of a component matters to no request."""
    yield place
    if not isinstance(schema, dict):
        return
    if (reference := schema.get("$ref")) and reference not in inside:
        target = document["components"]["schemas"][reference.rpartition("/")[2]]
        yield from _shape(document, target, place, required, (*inside, reference))
    kinds = schema.get("type", [])
    yield from ((*place, f"({kind})") for kind in ([kinds] if isinstance(kinds, str) else kinds))
    yield from ((*place, f"= {choice}") for choice in schema.get("enum", []))
    yield from ((*place, name, required) for name in schema.get("required", []))
    parts = [(place, part) for key in ("allOf", "anyOf", "oneOf") for part in schema.get(key, [])]
    parts += [((*place, name), part) for name, part in schema.get("properties", {}).items()]
    parts += [((*place, "*"), schema[key]) for key in ("items", "additionalProperties") if schema.get(key)]
    for name, part in parts:
        yield from _shape(document, part, name, required, inside)
