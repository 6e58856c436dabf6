"""A form's fields as the query parameters of the OpenAPI schema."""

from typing import Any

from django import forms
from drf_spectacular.utils import OpenApiParameter

TYPES: dict[type[forms.Field], type] = {
    forms.FloatField: float,
    forms.IntegerField: int,
    forms.BooleanField: bool,
}


def parameters_of(form: type[forms.Form]) -> list[OpenApiParameter]:
    return [_parameter(name, field) for name, field in form.base_fields.items()]


def _parameter(name: str, field: Any) -> OpenApiParameter:
    choices = [value for value, _ in getattr(field, "choices", ()) if value]
    is_per_line = isinstance(field, forms.ChoiceField) and not choices
    is_list = isinstance(field, forms.MultipleChoiceField)
    kind = next((kind for base, kind in TYPES.items() if isinstance(field, base)), str)
    description = (field.help_text or field.label or "").format(unit="the line's unit")
    if is_per_line:
        description += (
            " Give its far node's name." if name == "section" else " By default the first terminal."
        )
    return OpenApiParameter(
        name,
        {"type": "array", "items": {"type": "string", "enum": choices}} if is_list else kind,
        required=field.required and field.initial is None and not is_per_line,
        description=description,
        enum=None if is_list else choices or None,
        default=field.initial,
    )
