"""What the relay concluded: the event, its own location, and the fault current."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

from locator.records.relay import RelayReport, RelaySummary
from locator.records.sel.settings import interpret_settings, length_unit, reports_percent
from locator.text import finite_number, printable

FAULT_TYPES = {"AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC"}

_LABEL = re.compile(
    r"(?<![\w-])(Event Number|Event|TW Location|Z-Based Location|Fault Location|Location|Duration|Flt Current"
    r"|Targets|Frequency|Freq|Currents \(A Pri\), ABC\w*|Serial Number|Time Source|Shot(?: [13]P)?|Group"
    r"|From|FLM)\s{0,8}[:=]",
    re.IGNORECASE,
)
_DISTANCE = re.compile(r"\s*([+-]?\d{1,6}(?:\.\d{0,6})?)\s*\(?\s*([a-z%]*)", re.IGNORECASE)
_PHASES = re.compile(r"\d?\s*([ABC]{1,3})(G?)\s*T?\b")
_MODEL = re.compile(r"SEL-[A-Z]?\d{3,4}[A-Z]{0,2}")


def parse_summary(lines: Iterable[str]) -> dict[str, str]:
    """A printed summary's fields, under the labels that a CEV file gives them."""
    fields: dict[str, str] = {}
    in_fault_block = False
    for line in lines:
        if ":" in line:
            parts = _LABEL.split(line[:300])
            for label, value in zip(parts[1::2], parts[2::2], strict=True):
                key = "CURRENTS" if "(" in label else re.sub("[ -]", "_", label.upper())
                fields.setdefault(key, value.strip())
        in_fault_block = in_fault_block or line.startswith("Fault:")
        if in_fault_block and line.startswith("MAG(A/kV)"):
            fields.setdefault("CURRENTS", line.removeprefix("MAG(A/kV)"))
    return fields | dict(zip(("IA", "IB", "IC"), fields.get("CURRENTS", "").split(), strict=False))


def relay_report(fields: dict[str, str], raw_settings: dict[str, str], identity: str) -> RelayReport | None:
    """`identity` is any text that may name the model, such as the FID."""
    settings = interpret_settings(raw_settings)
    summary = _summary(fields, "%" if reports_percent(raw_settings) else settings.length_unit)
    model = _MODEL.search(f"{identity} {raw_settings.get('FID', '')}")
    if summary == RelaySummary() and not raw_settings and not model:
        return None
    if summary.unit in ("km", "mi") and not settings.length_unit:
        settings = replace(settings, length_unit=summary.unit)
    return RelayReport(summary, settings, raw_settings, model[0] if model else None)


def largest_phase_current_a(fields: dict[str, str]) -> float | None:
    names = (
        "FLT_CURRENT",
        "IA",
        "IB",
        "IC",
        "IA(A)",
        "IB(A)",
        "IC(A)",
        *(f"FAULT_I{p}_MAG(A)" for p in "ABC"),
    )
    currents = [_leading_number(fields.get(name, "")) for name in names]
    return max((current for current in currents if current), default=None)


def _summary(fields: dict[str, str], line_unit: str | None) -> RelaySummary:
    event = printable(fields.get("EVENT") or fields.get("EVENT_TYPE") or "", 40)
    wave_location, wave_unit = _distance(fields.get("TW_LOCATION", ""))
    location, unit = _distance(fields.get("LOCATION") or fields.get("FAULT_LOCATION") or "")
    if location is None and wave_location is not None:
        location, unit = wave_location, wave_unit
    if location is None:
        location, unit = _distance(fields.get("Z_BASED_LOCATION", ""))
    return RelaySummary(
        event=event or None,
        fault_type=_fault_type(event),
        location=location,
        unit=(unit or line_unit) if location is not None else None,
        wave_location=wave_location,
        duration_cycles=_leading_number(fields.get("DURATION", "")),
        fault_current_a=largest_phase_current_a(fields),
        targets=printable(fields.get("TARGETS", "")) or None,
        time_source=printable(fields.get("TIME_SOURCE", ""), 40) or None,
    )


def _leading_number(text: str) -> float | None:
    return finite_number(text.strip().partition(" ")[0])


def _distance(text: str) -> tuple[float | None, str | None]:
    match = _DISTANCE.match(text)
    return (float(match[1]), length_unit(match[2])) if match else (None, None)


def _fault_type(event: str) -> str | None:
    match = _PHASES.match(event.upper())
    if not match:
        return None
    phases = "".join(sorted(match[1])).replace("AC", "CA")
    fault_type = phases if phases == "ABC" else phases + match[2]
    return fault_type if fault_type in FAULT_TYPES else None
