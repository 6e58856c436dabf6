"""Voltage and current along the line, as each end sees them."""

import numpy as np
from pydantic import Field

from faultweb.event_page.evidence import Evidence, NoEvidenceError
from faultweb.event_page.tables.common import RuledTable, Table, ThreePhase, finite_list, scale_of
from locator import InputError
from locator.line import SEQUENCES, Complex, Point, to_sequence
from locator.methods import (
    CannotLocate,
    Curve,
    Station,
    knows_zero_sequence_voltage,
    profile_along,
    profile_at,
    rotation_to_reference,
)

SAMPLES = 101


class ProfileStation(Table):
    terminal: str
    place: str = Field(description="bus, line (past the terminal's lumps) or point.")
    voltage_v: ThreePhase
    current_a: ThreePhase


class ProfileCurve(Table):
    terminal: str
    distance: list[float | None] = Field(description="A branch is laid out straight through the point.")
    voltage_v: dict[str, list[float | None]] = Field(description="RMS, by phase and by sequence.")
    current_a: dict[str, list[float | None]]


class ProfileTable(RuledTable):
    row: int | None = Field(description="Null: weighted over the fault window.")
    distance: float = Field(description="Of the point.")
    section: list[str]
    at_fault: bool = Field(description="Whether the point is the answer's.")
    stations: list[ProfileStation]
    curves: list[ProfileCurve]


def profile_table(
    evidence: Evidence, distance: float | None = None, branch: str | None = None, row: int | None = None
) -> ProfileTable:
    """Voltage and current at each bus, on the line, and at the fault or any other point."""
    index, point = evidence.row_index(row), _point(evidence, distance, branch)
    try:
        stations, curves = (
            profile_at(evidence.data, point, index),
            profile_along(evidence.data, point, index, SAMPLES),
        )
    except CannotLocate as failure:
        raise NoEvidenceError(str(failure)) from None
    return ProfileTable(
        **scale_of(evidence),
        row=row,
        distance=float(evidence.ruler.measure(*point)),
        section=list(point.section),
        at_fault=point == evidence.point,
        stations=[_station(evidence, station) for station in stations],
        curves=[_curve(evidence, curve, point) for curve in curves],
    )


def _point(evidence: Evidence, distance: float | None, branch: str | None) -> Point:
    ruler = evidence.ruler
    if distance is None and branch:
        raise InputError("give a distance along with the branch", place="distance")
    if distance is None:
        return evidence.point or ruler.point(ruler.reach / 2)
    return ruler.point(distance, towards=branch, near=evidence.point)


def _station(evidence: Evidence, station: Station) -> ProfileStation:
    data, end = evidence.data, evidence.ends[station.terminal]
    turn = rotation_to_reference(data, end)
    zero_known = knows_zero_sequence_voltage(data.line.terminal(end.terminal), end)
    return ProfileStation(
        terminal=station.terminal,
        place=station.place,
        voltage_v=ThreePhase.of(station.voltage * turn, data.phases, zero_known=zero_known),
        current_a=ThreePhase.of(station.current * turn, data.phases),
    )


def _curve(evidence: Evidence, curve: Curve, point: Point) -> ProfileCurve:
    line, ruler = evidence.line, evidence.ruler
    voltages = _magnitudes(curve.voltage, evidence.data.phases)
    if not knows_zero_sequence_voltage(line.terminal(curve.terminal), evidence.ends[curve.terminal]):
        voltages["zero"] = [None] * len(curve.along)
    return ProfileCurve(
        terminal=curve.terminal,
        distance=finite_list(ruler.through(point, curve.terminal, curve.along)),
        voltage_v=voltages,
        current_a=_magnitudes(curve.current, evidence.data.phases),
    )


def _magnitudes(values: Complex, rotation: str) -> dict[str, list[float | None]]:
    columns = np.abs(np.concatenate([values, to_sequence(values)], axis=1)).T
    by_name = dict(zip((*rotation, *SEQUENCES), columns, strict=True))
    return {name: finite_list(by_name[name]) for name in (*"ABC", *SEQUENCES)}
