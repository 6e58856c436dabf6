"""The R-X plane: the impedance that each end measures, and the line."""

import math

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from faultweb.event_page.evidence import Evidence
from faultweb.event_page.tables.common import EvidenceRow, Table, evidence_rows, finite, finite_list
from faultweb.events.models import Record
from faultweb.network.models import Terminal
from faultweb.protection.zones import recorded_zones, typed_zones
from locator.methods import LOOPS, CannotLocate, impedance_locus, impedance_to, line_impedances
from locator.protection import Zone


class NamedImpedance(Table):
    name: str
    r_ohm: float | None
    x_ohm: float | None


class ZoneOnLocus(Table):
    name: str
    reverse: bool
    r_ohm: list[float | None] = Field(description="Its outline.")
    x_ohm: list[float | None]
    entered_row: int | None = Field(description="The first of two rows running that lie inside.")
    entered_ms: float | None = Field(description="From inception to the end of that row's window.")


class EndLocus(Table):
    terminal: str
    r_ohm: list[float | None] = Field(description="Primary ohms, one for each row.")
    x_ohm: list[float | None]
    reason: str | None = Field(description="Why this end has no locus.")
    line_paths: list[list[NamedImpedance]] = Field(description="Positive-sequence impedance to each node.")
    fault: NamedImpedance | None = Field(description="The line's impedance as far as the answer.")
    zones: list[ZoneOnLocus] = Field(description="The relay's distance zones that cover this loop.")
    zones_from: str | None = Field(
        description="The record whose settings gave them. Null if they were typed."
    )
    terminal_id: int | None


class LocusTable(Table):
    loop: str = Field(description="ABC stands for the positive sequence.")
    rows: list[EvidenceRow]
    ends: list[EndLocus]


def locus_table(evidence: Evidence, loop: str | None = None) -> LocusTable:
    """The apparent impedance at each end, row by row, in the fault's own loop or in another."""
    data = evidence.data
    fault_type = data.record_names(data.fault_type)
    shown = loop or (fault_type if fault_type in LOOPS else fault_type.removesuffix("G"))
    ends = [_end_locus(evidence, terminal, loop, shown) for terminal in data.ends]
    return LocusTable(loop=shown, rows=evidence_rows(evidence), ends=ends)


def rows_until_clearing(evidence: Evidence, terminal: str) -> list[int]:
    """Once the breaker is open, the impedance is noise over noise."""
    windows = evidence.main_windows(terminal)
    clearing_s = (windows and windows.clearing_s) or math.inf
    return np.flatnonzero(
        (evidence.data.weights > 0) | (evidence.data.ends[terminal].time_s <= clearing_s)
    ).tolist()


def _end_locus(evidence: Evidence, terminal: str, loop: str | None, loop_name: str) -> EndLocus:
    paths = [[_named(*node) for node in path] for path in line_impedances(evidence.data, terminal)]
    point = evidence.point
    fault = _named("Fault", impedance_to(evidence.line, terminal, point)) if point else None
    try:
        locus, reason = impedance_locus(evidence.data, terminal, loop), None
    except CannotLocate as failure:
        locus, reason = np.empty(0, complex), str(failure)
    stored = Terminal.objects.filter(line=evidence.analysis.event.line_id, name=terminal).first()
    zones, record = _zones_at(evidence, terminal, stored)
    return EndLocus(
        terminal=terminal,
        r_ohm=finite_list(locus.real),
        x_ohm=finite_list(locus.imag),
        reason=reason,
        line_paths=paths,
        fault=fault,
        zones=[
            _on_locus(evidence, terminal, zone, locus)
            for zone in zones
            if zone.covers(loop_name) and not reason
        ],
        zones_from=record.name if record else None,
        terminal_id=stored.pk if stored else None,
    )


def _zones_at(evidence: Evidence, terminal: str, stored: Terminal | None) -> tuple[list[Zone], Record | None]:
    if stored and (typed := typed_zones(stored)):
        return typed, None
    own = [
        each["record"]
        for each in evidence.analysis.records
        if (each["terminal"], each["is_parallel"]) == (terminal, False)
    ]
    return recorded_zones(Record.objects.filter(pk__in=own).order_by("pk"))


def _on_locus(evidence: Evidence, terminal: str, zone: Zone, locus: NDArray[np.complex128]) -> ZoneOnLocus:
    live, outline = rows_until_clearing(evidence, terminal), zone.outline()
    entry = zone.first_inside(locus[live])
    index = None if entry is None else live[entry]
    half_window_ms = 500 / evidence.line.frequency_hz
    return ZoneOnLocus(
        name=zone.name,
        reverse=zone.reverse,
        r_ohm=finite_list(outline.real),
        x_ohm=finite_list(outline.imag),
        entered_row=None if index is None else int(evidence.rows[index]),
        entered_ms=None if index is None else finite(evidence.row_times_ms[index] + half_window_ms),
    )


def _named(name: str, impedance: complex) -> NamedImpedance:
    return NamedImpedance(name=name, r_ohm=finite(impedance.real), x_ohm=finite(impedance.imag))
