"""Checks of a line file as a whole, and pydantic's findings in plain words."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, ValidationError

from locator.errors import InputError, Problem
from locator.line.parts import Marker, Section, Terminal

Model = TypeVar("Model", bound=BaseModel)

LIGHT_M_PER_US = 299.792458
# Listed lengths are route lengths, a little off the conductor's.
LENGTH_ALLOWANCE = 1.05
MATRIX_DISAGREEMENT = 0.25

CAUSES = {
    "missing": "is required",
    "extra_forbidden": "is not a known key",
    "greater_than": "must be greater than {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than_equal": "must be at most {le:g}",
    "float_parsing": "must be a number",
    "int_type": "must be a whole number",
    "float_type": "must be a number",
    "finite_number": "must be a finite number",
    "bool_type": "must be true or false",
    "string_type": "must be text",
    "string_too_short": "must not be empty",
    "string_pattern_mismatch": "must not hold control characters",
    "model_type": "must be an object",
    "tuple_type": "must be a list",
    "too_short": "needs at least {min_length} in the list",
    "too_long": "takes at most {max_length} in the list",
    "literal_error": "must be {expected}",
    "value_error": "{error}",
}


def checked(model: type[Model], document: Any) -> Model:
    """The document as a model, or InputError with a problem for each field."""
    try:
        return model.model_validate(document)
    except ValidationError as error:
        raise InputError.many(field_problems(error)) from None


def field_problems(error: ValidationError) -> list[Problem]:
    """One problem for each field, placed as in `sections[0].length`."""
    found = error.errors()
    # A list whose only entry is faulty is also reported as too short, which would mislead.
    inner = {item["loc"][:1] for item in found if len(item["loc"]) > 1}
    return [
        Problem(_place(item["loc"]), _cause(item))
        for item in found
        if not (item["type"] == "too_short" and item["loc"] in inner)
    ]


def _place(location: Sequence[int | str]) -> str | None:
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in location)
    return "".join(steps).removeprefix(".") or None


def _cause(item: Mapping[str, Any]) -> str:
    template = CAUSES.get(item["type"])
    return template.format(**item.get("ctx", {})) if template else item["msg"]


def tree_problems(terminals: Sequence[Terminal], sections: Sequence[Section]) -> Iterator[Problem]:
    """Why the sections are not one tree that grows from the first terminal."""
    root = terminals[0].name
    nodes = {node for section in sections for node in section.key}
    yield from _repeated("terminals", (terminal.name for terminal in terminals))
    for index, terminal in enumerate(terminals):
        if terminal.name not in nodes:
            yield Problem(f"terminals[{index}].name", f"no section touches {terminal.name!r}")
    reached = {root} | {section.end for section in outward(root, sections)}
    fed = {root}
    for index, section in enumerate(sections):
        if section.end in fed:
            yield Problem(
                f"sections[{index}].to",
                f"{section.end!r} is reached already; sections must form a tree with no loop, "
                f"each running away from {root!r}",
            )
        elif section.start not in reached and root in nodes:
            yield Problem(
                f"sections[{index}].from", f"no chain of sections leads from {root!r} to {section.start!r}"
            )
        fed.add(section.end)


def outward(root: str, sections: Sequence[Section]) -> list[Section]:
    """The sections that can be reached from the root, each after the one that feeds it."""
    children: dict[str, list[Section]] = {}
    for section in sections:
        children.setdefault(section.start, []).append(section)
    ordered = children.pop(root, [])
    for section in ordered:
        ordered.extend(children.pop(section.end, []))
    return ordered


def constant_problems(sections: Sequence[Section], metres_per_unit: float) -> Iterator[Problem]:
    for index, section in enumerate(sections):
        light_us = section.length * metres_per_unit / LIGHT_M_PER_US
        if section.travel_time_us and section.travel_time_us * LENGTH_ALLOWANCE < light_us:
            yield Problem(
                f"sections[{index}].travel_time_us",
                f"is faster than light, which takes {light_us:.4g} us over this length",
            )
        if section.x_matrix is not None:
            matrix = np.array(section.x_matrix)
            x0 = float(matrix.sum()) / 3
            x1 = (float(np.trace(matrix)) - x0) / 2
            if max(abs(x1 / section.x1 - 1), abs(x0 / section.x0 - 1)) > MATRIX_DISAGREEMENT:
                yield Problem(
                    f"sections[{index}].x_matrix",
                    f"gives x1 = {x1:.4g} and x0 = {x0:.4g} ohm, far from the section's own; "
                    "give ohms for the whole section",
                )


def marker_problems(
    key: str, markers: Sequence[Marker], spans: Mapping[tuple[str, str], tuple[float, float]]
) -> Iterator[Problem]:
    """Towers, switches or indicators that are named twice or stand off their section."""
    yield from _repeated(key, (marker.name for marker in markers))
    for index, marker in enumerate(markers):
        if marker.section not in spans:
            start, end = marker.section
            yield Problem(f"{key}[{index}].section", f"no section runs from {start!r} to {end!r}")
            continue
        low, high = spans[marker.section]
        if not low - 1e-6 <= marker.distance <= high + 1e-6:
            yield Problem(
                f"{key}[{index}].distance",
                f"{marker.distance:g} is off its section, which runs from {low:g} to {high:g}",
            )


def _repeated(key: str, names: Iterable[str]) -> Iterator[Problem]:
    seen: Counter[str] = Counter()
    for index, name in enumerate(names):
        seen[name] += 1
        if seen[name] > 1:
            yield Problem(f"{key}[{index}].name", f"{name!r} is used twice")
