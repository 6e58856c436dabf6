"""SQL with slots, and running it on this thread's connection."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import psycopg
from django.db import DEFAULT_DB_ALIAS, connections, models

# Django's wrapper of a connection, without the proxy that looks it up again for every attribute.
Database = Any

MOST_PLANS = 400


def database() -> Database:
    return connections[DEFAULT_DB_ALIAS]


class Slot(models.Expression):
    """Stands for one of a call's values while the query is compiled."""

    def __init__(self, number: int, output_field: "models.Field[Any, Any]") -> None:
        super().__init__(output_field)
        self.number = number

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        return "%s", [self]


class Statement:
    """Constants are written into the SQL, since a plan that is kept can use a partial index only then."""

    def __init__(self, db: Database, sql: str, params: Sequence[Any]) -> None:
        self._is_postgres = db.vendor == "postgresql"
        self._params: list[Any] = []
        coming, quote = iter(params), db.schema_editor().quote_value
        percent = "%" if self._is_postgres else "%%"

        def filled(mark: re.Match[str]) -> str:
            if mark[0] == "%%":
                return percent
            if isinstance(param := next(coming), str | int):
                return str(quote(str(param) if isinstance(param, str) else param)).replace("%", percent)
            self._params.append(param)
            return f"${len(self._params)}" if self._is_postgres else "%s"

        self._sql = re.sub("%[s%]", filled, sql)

    def run(self, db: Database, values: Sequence[Any]) -> Any:
        """Gives the driver's cursor. Read it before the statement runs again."""
        params = [values[each.number] if type(each) is Slot else each for each in self._params]
        if not self._is_postgres:
            cursor = db.cursor()
            cursor.execute(self._sql, params)
            return cursor.cursor
        kept = _session(db)
        if self not in kept.cursors:
            with db.wrap_database_errors:
                kept.cursors[self] = psycopg.RawCursor(kept.connection)
        # Only meanwhile, or psycopg would remember every other query too. A kept one has no text to log.
        kept.connection.prepare_threshold = 0 if kept.keeps_plans and not db.queries_logged else None
        try:
            logged = db.make_debug_cursor if db.queries_logged else db.make_cursor
            logged(kept.cursors[self]).execute(self._sql, params)
        finally:
            kept.connection.prepare_threshold = None
        return kept.cursors[self]

    def rows(self, db: Database, values: Sequence[Any]) -> list[Sequence[Any]]:
        cursor = self.run(db, values)
        with db.wrap_database_errors:
            return list(cursor.fetchall())


class _Session(NamedTuple):
    """What is kept for as long as one connection to PostgreSQL lasts."""

    connection: psycopg.Connection[Any]
    keeps_plans: bool
    cursors: dict[Statement, psycopg.RawCursor[Any]]
    """A cursor that runs only one statement keeps its means of reading the columns."""


def _session(db: Database) -> _Session:
    db.close_if_health_check_failed()
    kept: _Session | None = getattr(db, "prepared_session", None)
    if kept is None or kept.connection is not db.connection:
        with db.cursor() as cursor:
            cursor.execute("SELECT pg_backend_pid()")
            # A pooler makes up its own id, and may run the next statement in another session.
            is_direct = cursor.fetchone()[0] == db.connection.info.backend_pid
        db.connection.prepared_max = MOST_PLANS
        kept = db.prepared_session = _Session(db.connection, is_direct, {})
    return kept
