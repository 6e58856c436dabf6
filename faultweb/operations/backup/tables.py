"""Rows to JSON and back, exactly.

Django's own dumpdata rounds times to the millisecond, and its loaddata knows only the present models.
"""

import base64
import json
from collections.abc import Iterable, Iterator
from datetime import date, time, timedelta
from itertools import islice
from typing import Any

from django.apps.registry import Apps
from django.db import connection, models
from django.db.migrations.loader import MigrationLoader
from django.utils.duration import duration_string

ROWS_AT_ONCE = 200
# These tell of the moment, and would mislead after a restore.
_TRANSIENT = ("sessions.", "axes.", "operations.heartbeat")

Model = type[models.Model]


def applied_migrations() -> list[tuple[str, str]]:
    return sorted(MigrationLoader(connection).applied_migrations or ())


def models_after(migrations: list[tuple[str, str]]) -> list[Model]:
    """The models as those migrations left them, which need not be as the code has them now."""
    loader = MigrationLoader(None)
    registry: Apps = loader.project_state(migrations).apps
    every = registry.get_models(include_auto_created=True)
    return [model for model in every if model._meta.managed and not model._meta.proxy]


def is_kept(model: Model) -> bool:
    return not model._meta.label_lower.startswith(_TRANSIENT)


def columns_of(model: Model) -> list[str]:
    return list(_fields_by_column(model))


def _fields_by_column(model: Model) -> dict[str, Any]:
    return {str(field.column): field for field in model._meta.local_concrete_fields if not field.generated}


def dump_rows(model: Model) -> Iterator[bytes]:
    rows = model._base_manager.order_by("pk").values_list(
        *(field.attname for field in _fields_by_column(model).values())
    )
    for row in rows.iterator(ROWS_AT_ONCE):
        yield json.dumps(row, default=_as_text, separators=(",", ":")).encode() + b"\n"


def _as_text(value: Any) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return duration_string(value)
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    return str(value)


def load_rows(model: Model, columns: list[str], lines: Iterable[bytes]) -> int:
    """Insert with plain SQL, since the ORM would stamp `auto_now` columns afresh. Returns the count."""
    by_column = _fields_by_column(model)
    fields = [by_column[column] for column in columns]
    quote = connection.ops.quote_name
    names, slots = ", ".join(quote(str(field.column)) for field in fields), ", ".join(["%s"] * len(fields))
    statement = f"INSERT INTO {quote(model._meta.db_table)} ({names}) VALUES ({slots})"
    rows = ([_for_database(*pair) for pair in zip(fields, json.loads(line), strict=True)] for line in lines)
    count = 0
    with connection.cursor() as cursor:
        while batch := list(islice(rows, ROWS_AT_ONCE)):
            cursor.executemany(statement, batch)
            count += len(batch)
    return count


def _for_database(field: models.Field[Any, Any], value: Any) -> Any:
    if value is None and field.null:
        return None
    return field.get_db_prep_value(field.to_python(value), connection)


def empty_tables(every: list[Model]) -> None:
    with connection.cursor() as cursor:
        names = [connection.ops.quote_name(model._meta.db_table) for model in every]
        if connection.vendor == "postgresql":
            # A running server may still read, but its writes wait and so can't mix with the restored rows.
            cursor.execute(f"LOCK TABLE {', '.join(names)} IN EXCLUSIVE MODE")
        for name in names:
            cursor.execute(f"DELETE FROM {name}")
