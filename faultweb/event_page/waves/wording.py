"""The wave panel's headline and figures, in words."""

from typing import NamedTuple

from faultweb.event_page.evidence import Evidence
from faultweb.event_page.waves.tables import WaveMeasurement, WavesTable
from faultweb.ui import numbers
from locator import Z95

OUTCOMES = {
    "leads": ("ok", "The waves give the answer"),
    "follows": ("warning", "The other records give the answer"),
    "passed_through": ("info", "From outside the line"),
    "no_place": ("warning", "No location"),
    "no_front": ("warning", "No front"),
}
SOURCES = {
    "given": "as saved with the line",
    "permittivity": "from the permittivity",
    "constants": "estimated from L and C",
    "default": "a default, since the line gives no capacitance",
}
BASES = {
    "passage": "the wave that passed through the line",
    "round_trip": "the wave's round trip",
    "reflections": "the reflections on both sides of the fault",
}


class Fact(NamedTuple):
    name: str
    value: str
    help: str


def facts(table: WavesTable, evidence: Evidence) -> list[Fact]:
    found = []
    if place := table.place:
        margin = max(place.high - place.distance, place.distance - place.low)
        decimals = numbers.decimals_for(margin)
        value = f"{numbers.fixed(place.distance, decimals)} ± {numbers.fixed(margin, decimals)} {table.unit}"
        found.append(Fact("By the waves", value, f"From {table.origin}; a 95% interval."))
    clocked = sorted(
        (end for end in table.ends if end.arrival_us is not None), key=lambda end: end.arrival_us or 0
    )
    for end in clocked[1:]:
        value = f"{numbers.fixed(end.arrival_us, numbers.decimals_for(end.sigma_us))} µs"
        found.append(Fact("Time difference", value, f"{end.terminal} after {clocked[0].terminal}."))
    found.append(_travel_time(table, evidence))
    if table.ends:
        slowest = min(table.ends, key=lambda end: end.rate_hz)
        help_text = f"At {_rate(slowest.rate_hz)}, with picks on whole samples."
        found.append(
            Fact(
                "The sampling allows",
                f"± {numbers.quantity(Z95 * slowest.sampling_limit_m, 'm', 2)}",
                help_text,
            )
        )
    return found


def _rate(rate_hz: float) -> str:
    return f"{rate_hz / 1e9:.3g} GHz" if rate_hz >= 1e9 else numbers.quantity(rate_hz, "Hz")


def _travel_time(table: WavesTable, evidence: Evidence) -> Fact:
    time_us = sum(section.travel_time_us for section in table.sections)
    margin_us = Z95 * sum(section.travel_time_us * section.error for section in table.sections)
    sources = "; ".join(dict.fromkeys(SOURCES[section.source] for section in table.sections))
    name = "Travel time, all branches" if evidence.ruler.forks else "Travel time"
    return Fact(name, _with_margin(time_us, margin_us), f"{sources[0].upper()}{sources[1:]}.")


def measured_words(measurement: WaveMeasurement) -> str:
    start, end = measurement.start, measurement.end
    time = _with_margin(measurement.travel_time_us, Z95 * measurement.sigma_us)
    words = f"From {BASES[measurement.basis]}, {start} to {end} takes {time}."
    if measurement.cable_difference_us is None or measurement.cable_sigma_us is None:
        return words
    margin_us = Z95 * measurement.cable_sigma_us
    if abs(measurement.cable_difference_us) < margin_us:
        return f"{words} The cable delays are alike to within {numbers.quantity(margin_us, 'µs', 2)}."
    difference = _with_margin(abs(measurement.cable_difference_us), margin_us)
    way = "longer" if measurement.cable_difference_us >= 0 else "shorter"
    return f"{words} The cable delay at {end} is {difference} {way} than at {start}."


def _with_margin(time_us: float, margin_us: float) -> str:
    decimals = numbers.decimals_for(margin_us)
    return f"{numbers.fixed(time_us, decimals)} ± {numbers.fixed(margin_us, decimals)} µs"
