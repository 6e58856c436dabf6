"""Storing new rows."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from django.db.models import Model

from faultweb.prepared.statements import Database, Slot, Statement, database

MOST_ROWS_A_STATEMENT = 4


def insert(row: Model, *, if_absent: bool = False) -> bool:
    """Store a row and give it its id. With `if_absent`, one that a unique constraint refuses gives False."""
    db = database()
    cursor = _run(db, [row], if_absent)
    if not cursor.rowcount:
        return False
    if row.pk is None:
        row.pk = cursor.fetchone()[0] if db.vendor == "postgresql" else cursor.lastrowid
    row._state.adding, row._state.db = False, db.alias
    return True


def insert_all(rows: Sequence[Model], *, if_absent: bool = False) -> None:
    """Store rows of one model, in their order. They are not given their ids."""
    for start in range(0, len(rows), MOST_ROWS_A_STATEMENT):
        _run(database(), rows[start : start + MOST_ROWS_A_STATEMENT], if_absent)


def _run(db: Database, rows: Sequence[Any], if_absent: bool) -> Any:
    statement, fields = _compiled(rows[0]._meta.model, len(rows), if_absent, db.vendor)
    values = []
    for row in rows:
        row._prepare_related_fields_for_save("insert")
        values += [field.get_db_prep_save(field.pre_save(row, True), db) for field in fields]
    return statement.run(db, values)


@lru_cache(maxsize=256)
def _compiled(model: type[Model], count: int, if_absent: bool, vendor: str) -> tuple[Statement, list[Any]]:
    db, table = database(), model._meta
    fields: list[Any] = [field for field in table.concrete_fields if field is not table.auto_field]
    quote, marks = db.ops.quote_name, f"({', '.join(['%s'] * len(fields))})"
    columns = ", ".join(quote(field.column) for field in fields)
    sql = f"INSERT INTO {quote(table.db_table)} ({columns}) VALUES {', '.join([marks] * count)}"
    sql += " ON CONFLICT DO NOTHING" * if_absent
    sql += f" RETURNING {quote(table.pk.column)}" * (vendor == "postgresql")
    return Statement(db, sql, [Slot(number, field) for number, field in enumerate(fields * count)]), fields
