"""Stored records on one time axis, kept a while because every zoom and cursor move asks for them."""

import threading
from collections import Counter, OrderedDict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace

from django.http import Http404

from faultweb.event_page.evidence import Evidence
from faultweb.event_page.records.loading import around_fault_s, find_record, samples_of
from faultweb.event_page.tables import waveforms
from faultweb.events.inputs import inputs_of_analysis, inputs_of_event, with_setup
from faultweb.events.models import Analysis, Event, Record
from faultweb.events.services import standing_event
from faultweb.incidents.models import Incident
from faultweb.incidents.services import standing_incident
from faultweb.viewer.choices import Choices
from locator import InputError, RecordWindows
from locator.viewer import Lane, Placed, Track, align, line_lanes, windows_of
from locator.waves import is_wave_record

MOST_SCENES = 4
MOST_VALUES = 30_000_000
WAVE_WINDOW_S = (-0.2e-3, 2e-3)

Span = tuple[float, float]


@dataclass(frozen=True)
class Source:
    """One record in a scene. `basis` is a key of `locator.viewer.BASES`, or empty for a record by itself."""

    key: str
    record_id: int
    track: Track
    basis: str = ""
    terminal: str = ""
    windows: RecordWindows | None = None
    is_aside: bool = False
    """A wave record or the next circuit's, which is shown only when asked for."""
    event_id: int | None = None


@dataclass(frozen=True)
class Scene:
    """Times are seconds on its axis. `line_lanes` are by key, each with what tells its line from others."""

    title: str
    url: str
    sources: list[Source]
    focus_s: Span
    cursors_s: Span
    line_lanes: dict[str, tuple[str, Lane]] = field(default_factory=dict)
    subject: dict[str, int] = field(default_factory=dict)
    """The query that asks for this same scene."""

    @property
    def span_s(self) -> Span:
        spans = [source.track.span_s for source in self.sources]
        return min(start for start, _ in spans), max(end for _, end in spans)

    @property
    def is_aligned(self) -> bool:
        return "record" not in self.subject


_kept: OrderedDict[Hashable, Scene] = OrderedDict()
# Held while reading too, or a page's requests would each read the same large files at once.
_lock = threading.Lock()


def scene_for(choices: Choices) -> Scene:
    """Raises Http404, or InputError where a record can't be read."""
    if "record" in choices:
        return _record_scene(find_record(choices["record"]))
    if "incident" in choices:
        incident = standing_incident(choices["incident"])
        events = list(
            incident.events.exclude(placements=None).select_related("line").order_by("line__name", "pk")
        )
        events.sort(key=lambda event: event.pk != incident.lead_id)
        stamps = tuple(_stamp(event, event.current_analysis_id) for event in events)
        return _cached((incident.pk, stamps), lambda: _incident_scene(incident, events))
    event = standing_event(choices["event"])
    analysis_id = choices.get("analysis", event.current_analysis_id)
    if analysis_id and not event.analyses.filter(pk=analysis_id).exists():
        raise Http404(f"Event {event.pk} has no analysis {analysis_id}.")
    return _cached(_stamp(event, analysis_id), lambda: _event_scene(event, analysis_id))


def _stamp(event: Event, analysis_id: int | None) -> Hashable:
    return event.pk, event.created_at, analysis_id or -event.revision


def _cached(key: Hashable, build: Callable[[], Scene]) -> Scene:
    with _lock:
        if key not in _kept:
            try:
                _kept[key] = build()
            except OSError:
                raise InputError("a record's file is missing from storage, or can't be read") from None
        _kept.move_to_end(key)
        while len(_kept) > MOST_SCENES or (len(_kept) > 1 and _values_kept() > MOST_VALUES):
            _kept.popitem(last=False)
        return _kept[key]


def _values_kept() -> int:
    """Each record also has its circuit's six curves, and as many again may be worked out from them."""
    records = (source.track.record for scene in _kept.values() for source in scene.sources)
    return sum(len(record.time) * (12 + len(record.analog)) for record in records)


def _record_scene(row: Record) -> Scene:
    placement = row.placements.select_related("line", "recorder_input__recorder").first()
    setup = placement.recorder_input.recorder_setup() if placement else None

    def build() -> Scene:
        samples = with_setup(samples_of(row), setup) if setup else samples_of(row)
        track = Track(row.name, samples, voltage_kv=placement.line.voltage_kv if placement else None)
        start_s, end_s = focus_s = track.span_s if row.is_wave else around_fault_s(row, samples)
        cursors_s = start_s + 0.3 * (end_s - start_s), start_s + 0.57 * (end_s - start_s)
        sources = [Source(str(row.pk), row.pk, track)]
        return Scene(
            row.name, row.get_absolute_url(), sources, focus_s, cursors_s, subject={"record": row.pk}
        )

    return _cached((row.pk, row.received_at, setup and setup.model_dump_json()), build)


def _event_scene(event: Event, analysis_id: int | None) -> Scene:
    analysis = Analysis.objects.get(pk=analysis_id) if analysis_id else None
    sources, lanes = _event_parts(event, analysis)
    subject = {"event": event.pk} | ({"analysis": analysis.pk} if analysis else {})
    return _aligned_scene(
        f"{event.line.name}, event {event.pk}", event.get_absolute_url(), sources, lanes, subject
    )


def _incident_scene(incident: Incident, events: list[Event]) -> Scene:
    """Each line's records are aligned among themselves, and the lines by the inception that they all saw."""
    parts = [_event_parts(event, event.current_analysis, event.line.name) for event in events]
    sources = [source for own, _ in parts for source in own]
    lanes = {key: lane for _, own in parts for key, lane in own.items()}
    return _aligned_scene(
        str(incident), incident.get_absolute_url(), sources, lanes, {"incident": incident.pk}
    )


def _event_parts(
    event: Event, analysis: Analysis | None, line_name: str = ""
) -> tuple[list[Source], dict[str, tuple[str, Lane]]]:
    inputs = inputs_of_analysis(analysis) if analysis else inputs_of_event(event)
    line, result = inputs.line, Evidence.of(analysis).result if analysis else None
    surveys = dict(event.placements.values_list("record_id", "survey"))
    entries = [entry for entry in inputs.entries if len(inputs.loaded[entry["record"]].time) > 1]
    entries.sort(key=lambda entry: line.terminal_names.index(entry["terminal"]))
    placed = [
        Placed(
            entry["terminal"],
            inputs.loaded[entry["record"]].at_frequency(line.frequency_hz),
            surveys.get(entry["record"], {}).get("inception_s"),
            entry.get("shot", 1),
        )
        for entry in entries
    ]
    sources = []
    for entry, each, (origin_s, basis) in zip(entries, placed, align(placed, result), strict=True):
        kind = "waves" if is_wave_record(each.record) else "next circuit" if entry["is_parallel"] else ""
        label = each.terminal + f" on {line_name}" * bool(line_name) + (f" ({kind})" if kind else "")
        track = Track(label, each.record, origin_s, line.voltage_kv)
        windows = windows_of(each, result) if result and not kind else None
        key = f"{entry['record']}-{entry['feed']}"
        sources.append(
            Source(key, entry["record"], track, basis, each.terminal, windows, bool(kind), event.pk)
        )
    first = next(iter(result.data.ends), None) if result and result.data else None
    main = next((s for s in sources if s.terminal == first and s.windows and s.windows.main), None)
    lanes = line_lanes(result, main.track) if result and main else {}
    return sources, {f"e{event.pk}.{key}": (line_name, lane) for key, lane in lanes.items()}


def _aligned_scene(
    title: str, url: str, sources: list[Source], lanes: dict[str, tuple[str, Lane]], subject: dict[str, int]
) -> Scene:
    if not sources:
        raise InputError("there are no records with waveforms to show")
    sources = _told_apart(sources)
    ordinary = [source for source in sources if not is_wave_record(source.track.record)]
    if not ordinary:
        return Scene(title, url, sources, WAVE_WINDOW_S, (0.0, WAVE_WINDOW_S[1] / 2), lanes, subject)
    lead = next((s for s in ordinary if s.windows and s.windows.fault_s), ordinary[0])
    track, windows, cycle_s = lead.track, lead.windows, 1 / lead.track.frequency_hz
    focus_s, cursors_s = (-4 * cycle_s, 10 * cycle_s), (-cycle_s / 2, 2 * cycle_s)
    if windows and windows.inception_s is not None:
        start_s, end_s = waveforms.around_fault_s(windows, track.record.duration_s)
        focus_s = start_s - track.origin_s, end_s - track.origin_s
        inception_s = windows.inception_s - track.origin_s
        fault_s = windows.fault_s[1] - track.origin_s if windows.fault_s else inception_s + 2 * cycle_s
        cursors_s = inception_s, fault_s
    return Scene(title, url, sources, focus_s, cursors_s, lanes, subject)


def _told_apart(sources: Sequence[Source]) -> list[Source]:
    """A terminal's second record, be it a backup relay's or a reclose's, is numbered."""
    seen = Counter[str]()
    numbered = []
    for source in sources:
        seen[label := source.track.label] += 1
        track = replace(source.track, label=f"{label} #{seen[label]}") if seen[label] > 1 else source.track
        numbered.append(replace(source, track=track))
    return numbered
