"""From a compiled query's rows to what its queryset would give."""

from collections.abc import Callable, Mapping, Sequence
from operator import itemgetter
from typing import Any

from django.db import DEFAULT_DB_ALIAS
from django.db.models import Model, QuerySet
from django.db.models.base import ModelState
from django.db.models.query import FlatValuesListIterable, ModelIterable, ValuesListIterable

from faultweb.prepared.statements import Database

Reader = Callable[[Database, Sequence[Any]], Any]


def reader_for(queryset: QuerySet[Any, Any], compiler: Any) -> Reader:
    """For models, with `select_related`, `defer` and annotations, and for `values_list`."""
    columns = [column for column, *_ in compiler.select]
    converters = [
        (position, convert, column)
        for position, (own, column) in compiler.get_converters(columns).items()
        for convert in own
    ]
    shape = _shape(queryset._iterable_class, compiler, columns)

    def read(db: Database, stored: Sequence[Any]) -> Any:
        row = list(stored[: len(columns)])
        for position, convert, column in converters:
            row[position] = convert(row[position], column, db)
        return shape(row)

    return read


def _shape(kind: type, compiler: Any, columns: list[Any]) -> Callable[[list[Any]], Any]:
    if kind is ModelIterable:
        return _ModelColumns(compiler.klass_info, columns, compiler.annotation_col_map).instance
    plain: dict[type, Callable[[list[Any]], Any]] = {
        ValuesListIterable: tuple,
        FlatValuesListIterable: itemgetter(0),
    }
    return plain[kind]


class _ModelColumns:
    """Where one model's fields lie in a row. Instances are made as by unpickling, with no `__init__`."""

    def __init__(self, joined: Mapping[str, Any], columns: list[Any], annotations: Mapping[str, int]) -> None:
        self._model, self._joined = joined["model"], joined
        own = {columns[position].target.attname: position for position in joined["select_fields"]}
        self._key_at = own[self._model._meta.pk.attname]
        self._names, self._positions = [*own, *annotations], [*own.values(), *annotations.values()]
        self._related = [_ModelColumns(each, columns, {}) for each in joined.get("related_klass_infos", ())]

    def instance(self, row: list[Any]) -> Model | None:
        if row[self._key_at] is None:
            return None
        made: Model = object.__new__(self._model)
        made.__dict__.update(zip(self._names, map(row.__getitem__, self._positions), strict=True))
        made._state = ModelState()
        made._state.adding, made._state.db = False, DEFAULT_DB_ALIAS
        for related in self._related:
            other = related.instance(row)
            related._joined["local_setter"](made, other)
            if other is not None:
                related._joined["remote_setter"](other, made)
        return made
