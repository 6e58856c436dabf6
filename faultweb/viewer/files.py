"""The aligned records as one COMTRADE file."""

from django.http import HttpResponse
from django.http.response import HttpResponseBase

from faultweb.event_page.records.files import attached
from faultweb.viewer.view import View
from locator.records import export_comtrade_zip
from locator.viewer import aligned_record


def exported(view: View) -> HttpResponseBase:
    """All of the records, unless a stretch of time is asked for."""
    scene = view.scene
    span_s = view.window_s if {"start_ms", "end_ms"} & view.choices.keys() else None
    record = aligned_record([source.track for source in scene.sources], scene.title, span_s)
    stem = "{}-{}".format(*next(iter(scene.subject.items())))
    return attached(HttpResponse(export_comtrade_zip(record, stem), "application/zip"), f"{stem}-aligned.zip")
