"""Lines and what stands on them, as files to save."""

import json
from collections.abc import Iterable

from django.http import HttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from faultweb.network.models import Line
from locator.line import route_geojson
from locator.line.routes import marker_rows
from locator.line.sheets import write_lines
from locator.tables import write_csv, write_xlsx

CONTENT_TYPES = {
    "json": "application/json",
    "geojson": "application/geo+json",
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def _download(content: bytes, name: str, kind: str) -> HttpResponse:
    disposition = content_disposition_header(True, f"{slugify(name, allow_unicode=True) or 'line'}.{kind}")
    return HttpResponse(content, CONTENT_TYPES[kind], headers={"Content-Disposition": disposition})


def lines_download(lines: Iterable[Line], kind: str) -> HttpResponse:
    models = {line.pk: line.to_locator(route=kind != "csv") for line in lines}
    return _download(write_lines(models, kind), "lines", kind)


def line_file_download(line: Line) -> HttpResponse:
    return _download(json.dumps(line.to_file(), indent=1, ensure_ascii=False).encode(), line.name, "json")


def route_download(line: Line) -> HttpResponse:
    return _download(json.dumps(route_geojson(line.to_locator())).encode(), line.name, "geojson")


def markers_download(line: Line, key: str, kind: str) -> HttpResponse:
    rows = marker_rows([({}, line.to_locator())], key)
    content = write_csv(rows) if kind == "csv" else write_xlsx({key.title(): rows})
    return _download(content, f"{line.name} {key}", kind)
