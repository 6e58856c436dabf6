"""Queries that are built once, for the paths that every record takes.

Django spends several times longer on building and compiling a small query than the database does on it.
A prepared query is compiled with a slot for each argument, and each call only fills the slots.
"""

from collections.abc import Callable, Collection
from copy import copy
from datetime import datetime
from functools import lru_cache, wraps
from typing import Any, ParamSpec, TypeVar

from django.db import connection, connections, models

P = ParamSpec("P")
Row = TypeVar("Row")

LONGEST_LIST = 12
_FIELDS: dict[type, "models.Field[Any, Any]"] = {
    int: models.BigIntegerField(),
    float: models.FloatField(),
    str: models.TextField(),
    datetime: models.DateTimeField(),
}


class _Slot(models.Expression):
    def __init__(self, number: int, kind: type) -> None:
        super().__init__(_FIELDS[kind])
        self.number = number

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        return "%s", [self]


def prepared(build: Callable[P, "models.QuerySet[Any, Row]"]) -> Callable[P, list[Row]]:
    """Turns a function that gives a queryset into one that gives its rows.

    Its arguments are numbers, text, times, or collections of these. It is called with slots in their place,
    so it may only hand them to plain lookups such as `exact`, `gte` and `in`: across a relation, write
    `event__id__in`. The query must depend on nothing else that changes. With any other argument, such as None
    or a long list, the query is built as usual.
    """

    @lru_cache(maxsize=256)
    def compiled(shape: tuple[Any, ...], _vendor: str) -> tuple[Any, ...]:
        numbers = iter(range(len(shape) * LONGEST_LIST))
        slots = [
            [_Slot(next(numbers), kind) for kind in each]
            if isinstance(each, tuple)
            else _Slot(next(numbers), each)
            for each in shape
        ]
        queryset = build(*slots)  # type: ignore[call-arg, arg-type]
        compiler = queryset.query.get_compiler(using=queryset.db)
        return (queryset, compiler, *compiler.as_sql())

    @wraps(build)
    def rows(*args: P.args, **kwargs: P.kwargs) -> list[Row]:
        lists: list[Any] = [list(each) if _is_list(each) else [each] for each in args]  # type: ignore[call-overload]
        values = [value for each in lists for value in each]
        if kwargs or not (
            all(0 < len(each) <= LONGEST_LIST for each in lists) and _FIELDS.keys() >= set(map(type, values))
        ):
            return list(build(*args, **kwargs))
        shape: tuple[Any, ...] = tuple(
            tuple(map(type, each)) if _is_list(given) else type(given)
            for given, each in zip(args, lists, strict=True)
        )
        template, compiler, sql, params = compiled(shape, connection.vendor)
        filled = [_for_database(values[each.number]) if isinstance(each, _Slot) else each for each in params]
        queryset, compiler = template.all(), copy(compiler)
        compiler.connection = connections[queryset.db]  # Each thread has its own.
        compiler.as_sql = lambda: (sql, filled)
        queryset.query.get_compiler = lambda *_, **__: compiler
        return list(queryset)

    return rows


def _is_list(value: object) -> bool:
    return isinstance(value, Collection) and not isinstance(value, str)


def _for_database(value: Any) -> Any:
    return connection.ops.adapt_datetimefield_value(value) if isinstance(value, datetime) else value
