"""Choosing a line, terminal, station or recorder, however many there are.

A short list is a plain select. A long one holds only what is chosen, and `picker.js` searches it by the
words typed. In a form, give the field `widget=Picker("terminals")`. In a template, use `{% picker %}`.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest, JsonResponse
from django.urls import reverse
from django.views.decorators.http import require_safe

from faultweb.network.models import Line, Recorder, Station, Terminal

MOST_LISTED = 30
MOST_WORDS = 10
WHOLE_LINE = "line-"

Choice = tuple[str, str]


@dataclass(frozen=True)
class Source:
    rows: Callable[[], QuerySet[Any]]
    searched: Sequence[str]
    choices: Callable[[Any], Iterable[Choice]]
    """Those that one row offers."""
    having: Callable[[list[str]], Q]
    """The rows that offer these values."""

    def search(self, text: str = "") -> list[Choice]:
        """The choices with every word of the text; one more than is listed, if there are more."""
        rows = self.rows()
        for word in text.replace("\0", " ").split()[:MOST_WORDS]:
            fits = Q(*((f"{name}__icontains", word.strip(",:")) for name in self.searched), _connector=Q.OR)
            rows = rows.filter(fits)
        return list(islice(self._offered(rows.distinct()[: MOST_LISTED + 1]), MOST_LISTED + 1))

    def chosen(self, values: list[str]) -> list[Choice]:
        rows = self.rows().filter(self.having([value for value in values if "\0" not in value]))
        return [choice for choice in self._offered(rows) if choice[0] in values]

    def _offered(self, rows: Iterable[Any]) -> Iterator[Choice]:
        return chain.from_iterable(map(self.choices, rows))


def _ids(values: Iterable[str]) -> list[int]:
    return [int(value) for value in values if value.isascii() and value.isdigit() and len(value) < 19]


def _by_id(values: list[str]) -> Q:
    return Q(pk__in=_ids(values))


def _by_end(values: list[str]) -> Q:
    return _by_id(values) | Q(line__in=_ids(value.removeprefix(WHOLE_LINE) for value in values))


def _terminals() -> QuerySet[Terminal]:
    in_use = Terminal.objects.filter(line__archived_at=None).select_related("line")
    return in_use.order_by("line__name", "line_id", "position")


def _line(line: Line) -> list[Choice]:
    return [(str(line.pk), f"{line.name} (archived)" if line.archived_at else line.name)]


def _terminal(terminal: Terminal) -> list[Choice]:
    return [(str(terminal.pk), f"{terminal.name}, on {terminal.line.name}")]


def _end(terminal: Terminal) -> list[Choice]:
    whole = (f"{WHOLE_LINE}{terminal.line_id}", f"Any end of {terminal.line.name}")
    return [whole] * (terminal.position == 0) + _terminal(terminal)


_OF_LINE, _OF_TERMINAL = ("name", "terminals__name", "options__asset_id"), ("name", "line__name")
SOURCES = {
    "lines": Source(lambda: Line.objects.active(), _OF_LINE, _line, _by_id),
    "all_lines": Source(lambda: Line.objects.all(), _OF_LINE, _line, _by_id),
    "terminals": Source(_terminals, _OF_TERMINAL, _terminal, _by_id),
    "ends": Source(_terminals, _OF_TERMINAL, _end, _by_end),
    "stations": Source(
        lambda: Terminal.objects.order_by("name").values_list("name").distinct(),
        ("name",),
        lambda row: [(row[0], row[0])],
        lambda values: Q(name__in=values),
    ),
    "buses": Source(
        lambda: Station.objects.all(), ("name", "asset_id"), lambda row: [(str(row.pk), row.name)], _by_id
    ),
    "recorders": Source(
        lambda: Recorder.objects.all(), ("station", "device"), lambda row: [(str(row.pk), str(row))], _by_id
    ),
}


class Picker(forms.Select):
    """`blank` labels the empty choice, and None leaves it out. The rows in `likely` are offered first."""

    def __init__(self, source: str, blank: str | None = "Choose", likely: Iterable[Any] = ()) -> None:
        super().__init__()
        self.source, self.blank, self.likely = source, blank, likely

    @cached_property
    def first_few(self) -> list[Choice]:
        return SOURCES[self.source].search()

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        source, listed = SOURCES[self.source], self.first_few
        if len(listed) > MOST_LISTED:
            listed = source.chosen(self.format_value(value) or [])
            attrs = (attrs or {}) | {"data-picker": reverse("network:choices", args=[self.source])}
        likely = [choice for row in self.likely for choice in source.choices(row)]
        blank = [] if self.blank is None or self.allow_multiple_selected else [("", self.blank)]
        self.choices = [*blank, *([("Likely", likely)] if likely else []), *listed]
        return super().get_context(name, value, attrs)

    def use_required_attribute(self, initial: Any) -> bool:
        return True


class MultiplePicker(Picker, forms.SelectMultiple):
    """Always searched, since a select of several is hard to work."""

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        searched = {"data-picker": reverse("network:choices", args=[self.source])}
        return super().get_context(name, value, (attrs or {}) | searched)


@require_safe
def choices(request: HttpRequest, source: str) -> JsonResponse:
    if source not in SOURCES:
        raise Http404
    found = SOURCES[source].search(request.GET.get("q", ""))
    return JsonResponse({"choices": found[:MOST_LISTED], "has_more": len(found) > MOST_LISTED})
