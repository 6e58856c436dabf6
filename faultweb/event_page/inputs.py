"""What an analysis was given, in words."""

import re
from typing import Any

from faultweb.event_page.corrections import corrections_words
from faultweb.event_page.evidence import Document
from faultweb.events.models import Analysis

UNIT_WORDS = {"kv": "kV", "hz": "Hz", "us": "µs", "ohm": "Ω", "a": "A", "mva": "MVA"}
WAVE_PICKS = ("First front", "Echo from the fault", "Echo from the far end")


def override_words(overrides: Document) -> dict[str, str]:
    """Such as {"Fault rows": "19 to 20"}."""
    words = {
        f"{key.removesuffix('_s').title()} window at {terminal}": f"{start * 1e3:.1f} to {end * 1e3:.1f} ms"
        for terminal, spans in overrides.get("windows", {}).items()
        for key, (start, end) in spans.items()
    }
    if rows := overrides.get("rows"):
        words["Fault rows"] = f"{rows[0]} to {rows[1]}"
    for key, name in (("fault_type", "Fault type"), ("shot", "Shot")):
        if key in overrides:
            words[name] = str(overrides[key])
    for terminal, angle_deg in overrides.get("alignment_deg", {}).items():
        words[f"Alignment at {terminal}"] = f"{angle_deg:g}°"
    for name, seen in overrides.get("indicators", {}).items():
        words[f"Indicator {name}"] = "saw the fault pass" if seen else "did not see the fault"
    for terminal, printed in overrides.get("negative_sequence", {}).items():
        source = f", source {printed['source_ohm']:g} Ω" if "source_ohm" in printed else ""
        angle = f" at {printed['source_angle_deg']:g}°" if "source_angle_deg" in printed else ""
        words[f"Negative sequence at {terminal}"] = f"{printed['current_a']:g} A{source}{angle}"
    for terminal, picks_s in overrides.get("wave_picks_s", {}).items():
        for name, pick_s in zip(WAVE_PICKS, picks_s, strict=False):
            if pick_s is not None:
                words[f"{name} at {terminal}"] = f"{pick_s * 1e6:.3f} µs"
    return words


def correction_list(analysis: Analysis, entry: Document) -> list[str]:
    """The corrections that one of its records was read with."""
    return corrections_words(analysis.setups[str(entry["feed"])])


def key_words(key: str) -> str:
    """A key of the line file as an engineer says it: "x0m" is "mutual X0", and "voltage_kv" "voltage, kV"."""
    if symbol := re.fullmatch(r"([rxbg])([01]|_matrix)(m?)", key):
        return f"{'mutual ' * len(symbol[3])}{symbol[1].upper()}{symbol[2].replace('_', ' ')}"
    name, _, unit = key.rpartition("_")
    return (f"{name}, {UNIT_WORDS[unit]}" if name and unit in UNIT_WORDS else key).replace("_", " ")


def _in_words(value: Any) -> Any:
    if isinstance(value, dict):
        return {key_words(key): _in_words(each) for key, each in value.items()}
    if isinstance(value, list):
        return "; ".join(" ".join(map(str, each)) if isinstance(each, list) else str(each) for each in value)
    return value


def named_line(document: Document) -> Document:
    """A line file, nested so that the path to any value reads as its name."""
    line = dict(document)
    sections = {f"{each['from']} to {each['to']},": each for each in line.pop("sections")}
    terminals = {f"{each['name']},": each for each in line.pop("terminals")}
    indicators = {f"{each['name']},": each for each in line.pop("indicators", ())}
    parts = {"Section": sections, "Terminal": terminals, "Indicator": indicators}
    named = {kind: {name: _in_words(each) for name, each in part.items()} for kind, part in parts.items()}
    return named | {"Line": _in_words(line)}


def named_inputs(analysis: Analysis) -> Document:
    """Nested so that the path to any value reads as its name."""
    records = {
        f"{entry['name']} at {entry['terminal']}": {
            "": "used",
            "corrections": "; ".join(correction_list(analysis, entry)) or None,
            **{
                key: _in_words(analysis.setups[str(entry["feed"])].get(key))
                for key in ("channels", "digitals")
            },
        }
        for entry in analysis.records
    }
    others = {"Record": records, **named_line(analysis.line_document), "Faultweb version": analysis.version}
    return override_words(analysis.overrides) | others
