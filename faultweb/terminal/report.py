"""A result as text for a terminal."""

import textwrap
from collections.abc import Iterator, Mapping
from types import SimpleNamespace
from typing import Any

from faultweb.events.headline import headline
from faultweb.events.wording import answer_sentence
from locator.line import Line

Document = Mapping[str, Any]
WIDTH = 100


def report(result: Document, line: Line) -> str:
    event: Any = SimpleNamespace(line=line, state="done", **headline(result, line, line))
    sections = (
        [answer_sentence(event)],
        _table(list(_facts(result, line))),
        [_wrapped(f"Warning: {warning['message']}") for warning in result["warnings"]],
        _methods(result, line),
        [_wrapped(sentence) for sentence in (*result["limits"], *result["advice"])],
    )
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def _facts(result: Document, line: Line) -> Iterator[tuple[str, str]]:
    if location := result["location"]:
        yield "95% interval", f"{location['low']:.2f} to {location['high']:.2f} {location['unit']}"
        if len(line.sections) > 1:
            yield "Section", " to ".join(location["section"])
    for place in result["alternatives"]:
        yield "Also possible", f"{place['distance']:.2f} {place['unit']}, {' to '.join(place['section'])}"
    for label, key, shape in (
        ("Fault current", "fault_current_a", "{:,.0f} A"),
        ("Fault resistance", "fault_resistance_ohm", "{:.1f} ohm"),
        ("Cleared in", "clearing_time_ms", "{:.0f} ms"),
        ("Reclose", "reclose", "{}"),
    ):
        if result[key] is not None:
            yield label, shape.format(result[key])
    for relay in result["relays"]:
        if relay["reading"] is not None:
            yield f"Relay at {relay['terminal']}", f"{relay['reading']:g} {relay['unit'] or ''}".strip()


def _methods(result: Document, line: Line) -> list[str]:
    rows, idle = [], set()
    for method in result["methods"]:
        name = " ".join(filter(None, (method["method"], method.get("sequence"))))
        if method["distance"] is None:
            idle.add(name)
        else:
            rows.append((name, method.get("terminal") or "", f"{method['distance']:.2f}"))
    lines = _table([("Method", "End", f"{line.length_unit} from {line.root}"), *rows]) if rows else []
    if idle := idle - {row[0] for row in rows}:
        lines.append(_wrapped(f"No distance from {', '.join(sorted(idle))}. --json tells why."))
    return lines


def _table(rows: list[Any]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _wrapped(text: str) -> str:
    return textwrap.fill(text, WIDTH, subsequent_indent="  ")
