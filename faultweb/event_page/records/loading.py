"""A stored record's samples, kept a while because its page, its plots and its downloads all ask for them."""

import threading
from collections import OrderedDict

from django.http import Http404
from django.shortcuts import get_object_or_404

import locator.records
from faultweb.event_page.choices import LARGEST_ID
from faultweb.events.models import Record

MOST_RECORDS = 4
MOST_VALUES = 30_000_000
CYCLES_AROUND_FAULT = (6, 8)
WAVE_WINDOW_S = (0.2e-3, 2e-3)

_kept: OrderedDict[tuple[str, ...], locator.records.Record] = OrderedDict()
# Held while reading too, or a page's plots would each read the same large file at once.
_lock = threading.Lock()


def find_record(pk: int) -> Record:
    if pk > LARGEST_ID:
        raise Http404
    return get_object_or_404(Record.objects.select_related("recorder"), pk=pk)


def samples_of(row: Record) -> locator.records.Record:
    key = (row.key, *row.files.values_list("stored_id", flat=True))
    with _lock:
        if key not in _kept:
            _kept[key] = row.load()
        _kept.move_to_end(key)
        while len(_kept) > MOST_RECORDS or (len(_kept) > 1 and _values_kept() > MOST_VALUES):
            _kept.popitem(last=False)
        return _kept[key]


def _values_kept() -> int:
    return sum(len(kept.time) * (1 + len(kept.analog) + len(kept.digital) // 8) for kept in _kept.values())


def around_fault_s(row: Record, samples: locator.records.Record) -> tuple[float, float]:
    """Around the inception that intake found, else around the trigger, else the whole record."""
    surveys = row.placements.values_list("survey", flat=True)
    fault_s = next(filter(None, (survey.get("inception_s") for survey in surveys)), samples.trigger_s)
    if not fault_s:
        return 0.0, samples.duration_s
    before_s, after_s = (cycles / (samples.frequency_hz or 60) for cycles in CYCLES_AROUND_FAULT)
    if row.is_wave:
        before_s, after_s = WAVE_WINDOW_S
    return max(fault_s - before_s, 0), min(fault_s + after_s, samples.duration_s)
