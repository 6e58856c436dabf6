"""A record as a download: as it came, or exported."""

import io
import re
import zipfile

from django.http import Http404, HttpResponse, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.utils.http import content_disposition_header

from faultweb.event_page.records.loading import samples_of
from faultweb.events.models import Record
from locator.records import export_comtrade_zip, export_csv

EXPORTS = {
    "comtrade": "COMTRADE 2013",
    "comtrade-1999": "COMTRADE 1999, for older tools",
    "csv": "CSV",
}


def original(row: Record) -> HttpResponseBase:
    """One file as it is, and several in a ZIP archive."""
    contents = {_safe_name(name): content for name, content in row.contents().items()}
    if len(contents) == 1:
        ((name, content),) = contents.items()
        return attached(HttpResponse(content, "application/octet-stream"), name)
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in contents.items():
            archive.writestr(name, content)
    return attached(HttpResponse(output.getvalue(), "application/zip"), f"{_stem(row)}.zip")


def exported(row: Record, kind: str) -> HttpResponseBase:
    if kind not in EXPORTS:
        raise Http404(f"A record is exported as {', '.join(EXPORTS)}.")
    samples, stem = samples_of(row), _stem(row)
    if kind == "csv":
        return attached(StreamingHttpResponse(export_csv(samples), "text/csv; charset=utf-8"), f"{stem}.csv")
    archive = export_comtrade_zip(samples, stem, 1999 if kind.endswith("1999") else 2013)
    return attached(HttpResponse(archive, "application/zip"), f"{stem}-{kind}.zip")


def _safe_name(name: str) -> str:
    """Whoever unpacks the download must not be sent outside their folder."""
    return re.sub(r'[\x00-\x1f/\\:*?"<>|]', "_", name).lstrip(". ") or "record"


def _stem(row: Record) -> str:
    return _safe_name(re.sub(r"\.\w{1,4}(?=( #\d+)?$)", "", row.name))


def attached(response: HttpResponseBase, name: str) -> HttpResponseBase:
    response["Content-Disposition"] = content_disposition_header(True, name) or "attachment"
    return response
