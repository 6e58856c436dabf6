"""Windows, rows, fault type, shot, alignment and fault indicators."""

from typing import Any, get_args

from django import forms

from faultweb.event_page.evidence import Document, Evidence
from faultweb.event_page.forms.fields import PartForm, choice, number
from faultweb.events.models import Event, Record
from faultweb.events.wording import fault_words
from locator import FaultType, InputError, Overrides
from locator.line import Line, checked

WINDOWS = ("prefault", "fault")
EDGES = ("start", "end")
PRINTED = {"current_a": "I2, A", "source_ohm": "source Z2, Ω", "source_angle_deg": "source angle, degrees"}
INDICATIONS = {"": "Not known", "True": "Saw the fault pass", "False": "Did not"}


class OverridesForm(PartForm):
    """It starts from the event's own overrides. What the analysis chose shows as placeholders."""

    def __init__(self, data: Any, event: Event, line: Line, evidence: Evidence | None) -> None:
        super().__init__(data)
        self.current, self.line, self.evidence = event.overrides, line, evidence
        recorded = set(event.placements.values_list("terminal__name", flat=True))
        self.terminals = {index: name for index, name in enumerate(line.terminal_names) if name in recorded}
        self.unrecorded = {k: name for k, name in enumerate(line.terminal_names) if name not in recorded}
        self._add_general()
        for index, name in self.unrecorded.items():
            given = self.current.get("negative_sequence", {}).get(name, {})
            for key, words in PRINTED.items():
                self.fields[f"printed_{key}_{index}"] = number(f"{name}, {words}", initial=given.get(key))
        for index, name in self.terminals.items():
            self._add_windows(index, name)
        for index, name in list(self.terminals.items())[1:]:
            self._add_alignment(index, name)
        for index, indicator in enumerate(line.indicators):
            seen = self.current.get("indicators", {}).get(indicator.name)
            self.fields[f"indicator_{index}"] = choice(indicator.name, INDICATIONS, seen)

    def _add_general(self) -> None:
        types = {"": "Automatic"} | {name: f"{name}: {fault_words(name)}" for name in get_args(FaultType)}
        self.fields["fault_type"] = choice("Fault type", types, self.current.get("fault_type"))
        count = max(len(self.evidence.result.shots) if self.evidence else 0, self.current.get("shot") or 0)
        if count > 1 or "shot" in self.current:
            shots = {"": "Automatic"} | {str(shot): f"Shot {shot}" for shot in range(1, count + 1)}
            self.fields["shot"] = choice("Shot that gives the answer", shots, self.current.get("shot"))
        used = (self.evidence and self.evidence.fault_rows) or ("", "")
        for edge, placeholder, initial in zip(
            ("first", "last"), used, self.current.get("rows") or (None, None), strict=True
        ):
            self.fields[f"{edge}_row"] = forms.IntegerField(
                label=f"{edge.title()} fault row",
                required=False,
                initial=initial,
                widget=forms.NumberInput({"placeholder": placeholder}),
            )

    def _add_windows(self, index: int, terminal: str) -> None:
        used = self.evidence and self.evidence.main_windows(terminal)
        chosen = self.current.get("windows", {}).get(terminal, {})
        for window in WINDOWS:
            spans = map(_milliseconds, (getattr(used, f"{window}_s", None), chosen.get(f"{window}_s")))
            for edge, used_ms, chosen_ms in zip(EDGES, *spans, strict=True):
                marks = {"data-terminal": terminal, "data-window": window}
                label = f"{terminal}, {window} {edge}"
                placeholder = "" if used_ms is None else f"{used_ms:.1f}"
                self.fields[f"{window}_{edge}_{index}"] = number(label, placeholder, chosen_ms, **marks)

    def _add_alignment(self, index: int, terminal: str) -> None:
        end = self.evidence.ends.get(terminal) if self.evidence else None
        placeholder = "" if end is None or end.alignment_deg is None else f"{end.alignment_deg:.2f}"
        chosen = self.current.get("alignment_deg", {}).get(terminal)
        self.fields[f"alignment_{index}"] = number(f"{terminal}, alignment angle", placeholder, chosen)

    @property
    def general(self) -> list[forms.BoundField]:
        return [self[name] for name in ("fault_type", "shot", "first_row", "last_row") if name in self.fields]

    @property
    def indicators(self) -> list[forms.BoundField]:
        return [self[name] for name in self.fields if name.startswith("indicator_")]

    @property
    def terminal_rows(self) -> list[tuple[str, list[forms.BoundField | None]]]:
        names = [*(f"{window}_{edge}" for window in WINDOWS for edge in EDGES), "alignment"]
        return [
            (terminal, [self[key] if (key := f"{name}_{index}") in self.fields else None for name in names])
            for index, terminal in self.terminals.items()
        ]

    @property
    def unrecorded_rows(self) -> list[tuple[str, list[forms.BoundField]]]:
        return [
            (name, [self[f"printed_{key}_{k}"] for key in PRINTED]) for k, name in self.unrecorded.items()
        ]

    def _negative_sequences(self) -> Document:
        found = {}
        for index, name in self.unrecorded.items():
            fields = {key: f"printed_{key}_{index}" for key in PRINTED}
            if given := self.given(**fields):
                found[name] = given
                try:
                    checked(Overrides, {"negative_sequence": {"end": given}})
                except InputError as error:
                    self.refuse(
                        error, {f"negative_sequence.end.{key}": field for key, field in fields.items()}
                    )
        return found

    def clean(self) -> Document:
        rows = self._pair("first_row", "last_row")
        windows = {
            name: spans for index, name in self.terminals.items() if (spans := self._spans(index, name))
        }
        if rows and any("fault_s" in spans for spans in windows.values()):
            self.add_error("first_row", "Give the fault's rows or its window in ms, not both.")
        self._check_rows(rows)
        indications = self.given(
            **{each.name: f"indicator_{k}" for k, each in enumerate(self.line.indicators)}
        )
        self.overrides = self.given(fault_type="fault_type", shot="shot") | {
            "rows": rows,
            "windows": windows,
            "alignment_deg": self.given(**{name: f"alignment_{k}" for k, name in self.terminals.items()}),
            "indicators": {name: seen == "True" for name, seen in indications.items()},
            "negative_sequence": self._negative_sequences(),
            "wave_picks_s": self.current.get("wave_picks_s", {}),
        }
        shown = self.evidence.shot if self.evidence else None
        if shown not in (None, 1) and (rows or windows or "fault_type" in self.overrides):
            # With no shot named, the locator would apply these to the first, and not to the one on the page.
            self.overrides.setdefault("shot", shown)
        return self.cleaned_data

    def _pair(self, first: str, last: str) -> list[float] | None:
        values = list(self.given(first=first, last=last).values())
        if len(values) == 1 and not (self.has_error(first) or self.has_error(last)):
            missing = first if self.cleaned_data[first] is None else last
            self.add_error(missing, "Give both ends, or leave both blank.")
        elif len(values) == 2 and values[0] > values[1]:
            self.add_error(last, "The end can't come before the start.")
        elif len(values) == 2:
            return values
        return None

    def _spans(self, index: int, terminal: str) -> Document:
        spans = {}
        for window in WINDOWS:
            start, end = (f"{window}_{edge}_{index}" for edge in EDGES)
            if not (span_ms := self._pair(start, end)):
                continue
            length_ms = self._record_length_ms(terminal)
            if span_ms[0] == span_ms[1]:
                self.add_error(end, "A window must end after it starts.")
            elif length_ms and not 0 <= span_ms[0] < span_ms[1] <= length_ms + 1:
                self.add_error(
                    start if span_ms[0] < 0 else end, f"The record runs from 0 to {length_ms:.1f} ms."
                )
            spans[f"{window}_s"] = [round(edge / 1000, 9) for edge in span_ms]
        return spans

    def _record_length_ms(self, terminal: str) -> float | None:
        used = self.evidence and self.evidence.main_windows(terminal)
        record = used and Record.objects.filter(fingerprint=used.fingerprint).first()
        return record.duration_s * 1000 if record else None

    def _check_rows(self, rows: list[float] | None) -> None:
        """Rows in another shot, or of an event with no analysis, are left for the analysis to check."""
        evidence = self.evidence
        if not (rows and evidence and evidence.ends) or "shot" in self.changed_data:
            return
        first, last = evidence.rows[0], evidence.rows[-1]
        for name, row in zip(("first_row", "last_row"), rows, strict=True):
            if not first <= row <= last:
                self.add_error(name, f"The rows run from {first} to {last}.")


def _milliseconds(span_s: list[float] | None) -> list[float | None]:
    return [round(edge * 1000, 6) for edge in span_s] if span_s else [None, None]
