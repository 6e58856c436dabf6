"""Fields for the REST API."""

from rest_framework.fields import BooleanField, empty


class OptionalFlag(BooleanField):
    """Left out, it changes nothing. DRF would take a form that lacks it for an unticked box."""

    default_empty_html = empty

    def __init__(self) -> None:
        super().__init__(required=False)
