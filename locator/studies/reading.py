"""From a relay's reading to the places that would give it: the nomograph, read backwards.

A bare reading says nothing of fault resistance, load or a wrong Z0, so each place comes with a stretch to
patrol. The stretch holds every place whose reading comes within an allowance of this one, in any state of the
system that the line file leaves open.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from locator.errors import InputError
from locator.line import Line, Point
from locator.line.sequence import Real
from locator.methods.route import Route, routes_from
from locator.signals.fault_type import faulted_phases
from locator.studies.conditions import ASSUMED_SOURCE, Conditions, build_system
from locator.studies.nomograph import legs_with_offsets, read_along
from locator.studies.outside import PlacedPoint, StudyPoint, place_points
from locator.studies.relay import PlainRelay

STEPS = 400
# Shares of the reading, by whether it depends on Z0, and a share of the relay's whole length.
GROUND_ALLOWANCE = 0.14
PHASE_ALLOWANCE = 0.08
FIXED_ALLOWANCE = 0.025
STRONG_AND_WEAK = (0.1, 3.0)

BYPASSED = "If the series capacitor was bypassed."
FROM_OUTSIDE = "From the outside study's points."
NO_MATCH = "No place gives quite this reading; this one comes nearest."


@dataclass(frozen=True)
class ReadingPlace:
    """`from_relay`, `near` and `far` run from the relay; `low` and `high` from the line's first terminal."""

    point: Point
    low: float
    high: float
    from_relay: float
    near: float
    far: float
    notes: tuple[str, ...] = ()

    def location(self, line: Line) -> dict[str, Any]:
        """In the shape of a result's `location`."""
        return line.location_of(self.point) | {"low": self.low, "high": self.high}


@dataclass(frozen=True)
class Conversion:
    places: tuple[ReadingPlace, ...]
    """Empty if no fault on the line would read like this."""
    least: float
    most: float
    """The range of readings that faults on the line give."""
    notes: tuple[str, ...]


class _Curve(NamedTuple):
    """Readings along one route. The first row is the expected state, and the others the possible ones."""

    route: Route
    along: Real
    readings: Real
    note: str | None = None


def convert_reading(
    line: Line,
    terminal: str,
    reading: float,
    fault_type: str,
    relay: PlainRelay | None = None,
    *,
    outside: Sequence[StudyPoint] = (),
) -> Conversion:
    """Every place that fits. Outside points for this kind of fault go before the line model."""
    if not np.isfinite(reading):
        raise InputError("must be a finite number", place="reading")
    relay = relay or PlainRelay.set_for(line, terminal)
    share = GROUND_ALLOWANCE if len(faulted_phases(fault_type)) == 1 else PHASE_ALLOWANCE
    allowance = share * abs(reading) + FIXED_ALLOWANCE * relay.length
    placed, _ = place_points(line, terminal, relay, outside)
    alike = [point for point in placed if point.fault_type == fault_type] or [
        point for point in placed if _kind(point.fault_type) == _kind(fault_type)
    ]
    curves = list(_curves(line, terminal, relay, fault_type, Conditions()))
    curves = [_with_outside_study(alike, curve) for curve in curves]
    if line.terminal(terminal).has_series_capacitor:
        bypassed = _curves(line, terminal, relay, fault_type, Conditions(series_bypassed=True))
        curves += [curve._replace(note=BYPASSED) for curve in bypassed]
    places: dict[tuple[Any, ...], ReadingPlace] = {}
    for curve in curves:
        for place in _places(curve, reading, allowance):
            key = (place.point.section, round(place.point.distance, 6), place.notes)
            places[key] = _widened(place, places.get(key, place))
    expected = np.concatenate([curve.readings[0] for curve in curves])
    if not np.isfinite(expected).any():
        raise InputError(f"the relay at {terminal} would see no current for such a fault on this line")
    ordered = sorted(places.values(), key=lambda place: NO_MATCH in place.notes)
    notes = build_system(line, terminal, Conditions()).notes if _sources_matter(line) else []
    return Conversion(tuple(ordered), float(np.nanmin(expected)), float(np.nanmax(expected)), tuple(notes))


def _kind(fault_type: str) -> int:
    """Faults that a relay measures with the same kind of loop."""
    return len(faulted_phases(fault_type))


def _sources_matter(line: Line) -> bool:
    """For a solid fault, they do only through a third terminal's infeed or a parallel circuit's current."""
    return len(line.terminals) > 2 or line.is_coupled


def _curves(
    line: Line, terminal: str, relay: PlainRelay, fault_type: str, conditions: Conditions
) -> Iterator[_Curve]:
    states = [(conditions, ASSUMED_SOURCE)]
    if _sources_matter(line):
        states += [(conditions, share) for share in STRONG_AND_WEAK]
    if line.is_coupled:
        states.append((conditions.model_copy(update={"parallel_out": True}), ASSUMED_SOURCE))
    networks = [build_system(line, terminal, *state).network for state in states]
    routes = routes_from(line, terminal)
    parts = {}
    for leg, offset in legs_with_offsets(line, terminal):
        along = np.linspace(0, leg.section.length, 2 + int(STEPS * leg.section.length / routes[0].length))
        rows = [
            read_along(network, terminal, relay, leg, along, fault_type, conditions) for network in networks
        ]
        parts[leg.exit] = np.vstack([offset + along, *rows])
    for route in routes:
        joined = np.hstack([parts[leg.exit] for leg in route.legs])
        yield _Curve(route, joined[0], joined[1:])


def _with_outside_study(points: Sequence[PlacedPoint], curve: _Curve) -> _Curve:
    """The curve with the outside study as its expected state, and the line model as a possible one."""
    sections = {leg.section.key for leg in curve.route.legs}
    known = sorted((p.from_relay, p.reading) for p in points if p.point.section in sections)
    if len(known) < 2:
        return curve
    distances, readings = np.array(known).T
    model = curve.readings[0]
    # Past the study's first and last points, the model goes on from where the study stops.
    shift = readings - np.interp(distances, curve.along, model)
    expected = model + np.interp(curve.along, distances, shift)
    return curve._replace(readings=np.vstack([expected, curve.readings]), note=FROM_OUTSIDE)


def _places(curve: _Curve, reading: float, allowance: float) -> Iterator[ReadingPlace]:
    """One for each crossing in each stretch that fits, or the stretch's best place if it has none."""
    least, most = np.fmin.reduce(curve.readings), np.fmax.reduce(curve.readings)
    fits = (least - allowance <= reading) & (reading <= most + allowance)
    edges = np.flatnonzero(np.diff(np.concatenate([[0], fits, [0]])))
    for first, stop in edges.reshape(-1, 2):
        inside = slice(max(first - 1, 0), stop + 1)
        along, miss = curve.along[inside], curve.readings[0, inside] - reading
        (crossings,) = np.nonzero((miss[:-1] <= 0) != (miss[1:] <= 0))
        found = [np.interp(0, *_rising(miss[i : i + 2], along[i : i + 2])) for i in crossings]
        found, notes = [at for at in found if np.isfinite(at)], [curve.note]
        if not found:
            best = np.argmin(np.nan_to_num(np.abs(miss), nan=np.inf))
            found = [along[best]]
            notes.append(None if abs(miss[best]) < 1e-3 * allowance else NO_MATCH)
        spread = curve.route.from_first_terminal(along)
        for at in found:
            yield ReadingPlace(
                curve.route.point_at(float(at)),
                low=float(spread.min()),
                high=float(spread.max()),
                from_relay=float(at),
                near=float(along[0]),
                far=float(along[-1]),
                notes=tuple(filter(None, notes)),
            )


def _rising(x: Real, y: Real) -> tuple[Real, Real]:
    return (x, y) if x[0] <= x[1] else (x[::-1], y[::-1])


def _widened(one: ReadingPlace, other: ReadingPlace) -> ReadingPlace:
    """One place before a fork is found on each route through it, with that route's stretch."""
    low, high = min(one.low, other.low), max(one.high, other.high)
    return replace(one, low=low, high=high, near=min(one.near, other.near), far=max(one.far, other.far))
