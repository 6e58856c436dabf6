"""Reading and updating the rows of a queryset that is built once."""

from collections.abc import Callable, Collection, Iterable
from datetime import datetime
from functools import cache, lru_cache
from itertools import count
from typing import Any, Generic, ParamSpec, TypeVar

from django.db import models
from django.db.models import sql

from faultweb.prepared.rows import Reader, reader_for
from faultweb.prepared.statements import Database, Slot, Statement, database

P = ParamSpec("P")
Row = TypeVar("Row")
# For each argument: its type, a list's type and length, or the flag or None itself.
Shape = tuple[Any, ...]

LONGEST_LIST = 128
_FIELDS: dict[type, "models.Field[Any, Any]"] = {
    int: models.BigIntegerField(),
    float: models.FloatField(),
    str: models.TextField(),
    datetime: models.DateTimeField(),
}


class Prepared(Generic[P, Row]):
    """A function that gives a queryset, turned into one that gives its rows.

    Its arguments are numbers, text, times, or collections of these. It is called with slots in their place,
    so it may only hand them to plain lookups such as `exact`, `gte` and `in`: across a relation, write
    `event__id__in`. Flags and None reach it as they are. The query must depend on nothing else that changes.
    With any other argument, such as an empty or a long list, the query is built as usual.
    """

    def __init__(self, build: Callable[P, "models.QuerySet[Any, Row]"]) -> None:
        self._build: Callable[..., models.QuerySet[Any, Row]] = build
        self._selection = lru_cache(maxsize=64)(self._compile_selection)
        self._update = lru_cache(maxsize=64)(self._compile_update)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> list[Row]:
        db = database()
        if kwargs or (taken := _take_apart(db, args)) is None:
            return list(self._build(*args, **kwargs))
        statement, read = self._selection(taken[0], db.vendor)
        return [read(db, row) for row in statement.rows(db, taken[1])]

    def first(self, *args: P.args, **kwargs: P.kwargs) -> Row | None:
        """Every row is fetched, so a query that may have many must be sliced."""
        return next(iter(self(*args, **kwargs)), None)

    def update(self, *args: Any, **columns: Any) -> int:
        """As a queryset's. An expression for a column is compiled in, so its values must not change."""
        db = database()
        if (taken := _take_apart(db, args)) is None:
            return self._build(*args).update(**columns)
        shape, values = taken
        setting = tuple((name, each if _is_expression(each) else None) for name, each in columns.items())
        statement, fields = self._update(shape, setting, len(values), db.vendor)
        for name, field in fields.items():
            value = columns[name]
            values.append(field.get_db_prep_save(value.pk if isinstance(value, models.Model) else value, db))
        return int(statement.run(db, values).rowcount)

    def _with_slots(self, shape: Shape) -> "models.QuerySet[Any, Row]":
        numbers = count()

        def stand_in(part: Any) -> Any:
            if isinstance(part, tuple):
                return [stand_in(part[0]) for _ in range(part[1])]
            return Slot(next(numbers), _FIELDS[part]) if isinstance(part, type) else part

        return self._build(*map(stand_in, shape))

    def _compile_selection(self, shape: Shape, _vendor: str) -> tuple[Statement, Reader]:
        queryset, db = self._with_slots(shape), database()
        compiler = queryset.query.get_compiler(connection=db)
        return Statement(db, *compiler.as_sql()), reader_for(queryset, compiler)

    def _compile_update(
        self, shape: Shape, setting: tuple[tuple[str, Any], ...], first_slot: int, _vendor: str
    ) -> tuple[Statement, dict[str, Any]]:
        queryset, db = self._with_slots(shape), database()
        fields: dict[str, Any] = {
            name: queryset.model._meta.get_field(name) for name, expression in setting if expression is None
        }
        slots = {name: Slot(number, fields[name]) for number, name in enumerate(fields, first_slot)}
        query: Any = queryset.query.chain(sql.UpdateQuery)
        query.add_update_values(dict(setting) | slots)
        return Statement(db, *query.get_compiler(connection=db).as_sql()), fields


prepared = Prepared


def save_fields(row: models.Model, names: Iterable[str]) -> None:
    """As `row.save(update_fields=names)`."""
    fields: list[Any] = [row._meta.get_field(name) for name in names]
    _by_key(type(row)).update(row.pk, **{field.attname: getattr(row, field.attname) for field in fields})


@cache
def _by_key(model: type[models.Model]) -> Prepared[[Any], models.Model]:
    return Prepared(lambda pk: model._base_manager.filter(pk=pk))


def _is_expression(value: object) -> bool:
    return hasattr(value, "resolve_expression")


def _take_apart(db: Database, args: Iterable[Any]) -> tuple[Shape, list[Any]] | None:
    """The shape of a call, and the values for its slots. None if it can't be prepared."""
    shape: list[Any] = []
    values: list[Any] = []
    for each in args:
        if (kind := type(each)) in _FIELDS:
            shape.append(kind)
            values.append(db.ops.adapt_datetimefield_value(each) if kind is datetime else each)
        elif each is None or kind is bool:
            shape.append(each)
        elif isinstance(each, Collection) and not isinstance(each, str) and 0 < len(each) <= LONGEST_LIST:
            items = list(each)
            if set(map(type, items)) not in ({int}, {str}):
                return None
            # Padded to a power of two, so that a few statements serve every length.
            length = 1 << (len(items) - 1).bit_length()
            shape.append((type(items[0]), length))
            values += items + items[-1:] * (length - len(items))
        else:
            return None
    return tuple(shape), values
