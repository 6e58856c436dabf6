"""What an analysis was given, in words."""

from faultweb.event_page.corrections import correction_words
from faultweb.event_page.evidence import Document
from faultweb.events.models import Analysis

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
    for terminal, picks_s in overrides.get("wave_picks_s", {}).items():
        for name, pick_s in zip(WAVE_PICKS, picks_s, strict=False):
            if pick_s is not None:
                words[f"{name} at {terminal}"] = f"{pick_s * 1e6:.3f} µs"
    return words


def correction_list(analysis: Analysis, entry: Document) -> list[str]:
    """The corrections that one of its records was read with."""
    return [
        correction_words(*item) for item in analysis.setups[str(entry["feed"])].get("corrections", {}).items()
    ]


def named_inputs(analysis: Analysis) -> Document:
    """Nested so that the path to any value reads as its name."""
    line = dict(analysis.line_document)
    sections = {f"{each['from']} to {each['to']},": each for each in line.pop("sections")}
    records = {
        f"{entry['name']} at {entry['terminal']}": {
            "": "used",
            "corrections": "; ".join(correction_list(analysis, entry)) or None,
            "channels": analysis.setups[str(entry["feed"])].get("channels"),
        }
        for entry in analysis.records
    }
    others = {"Record": records, "Section": sections, "Line": line, "Faultweb version": analysis.version}
    return override_words(analysis.overrides) | others
