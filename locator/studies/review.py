"""The check of a line's constants against one known fault: measurements, relays' reach, and new values."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from locator.line import Line, Point
from locator.methods import MethodEstimate, fault_path, run_methods
from locator.methods.route import routes_from
from locator.plain import plain
from locator.priors import DEFAULT_PRIORS, Priors
from locator.signals.fault_data import FaultData
from locator.studies.constants import Factor, KnownFault, Measurement, apparent_z0, combine, sections_between
from locator.studies.relay import PlainRelay
from locator.studies.revising import CONSTANTS, scaled
from locator.threads import one_blas_thread

# A measurement less certain than this is shown, but nothing is offered on its strength.
USEFUL_DEVIATION = 0.15
DEFAULT_ZONE_1_PERCENT = 80.0


@dataclass(frozen=True)
class DistanceCheck:
    """A two-ended method, which does not depend on Z0. `error_percent` is of the line's whole length."""

    method: str
    sequence: str | None
    distance: float
    error_percent: float


@dataclass(frozen=True)
class RelayCheck:
    """`z1` and `z0` are the line's, as measured, along the path that the relay protects."""

    terminal: str
    relay: PlainRelay
    apparent_z0: complex | None
    z1: complex
    z0: complex
    reach: float | None = None
    """Its ground elements' true reach over their setting. None if Z0 could not be measured."""
    reach_deviation: float | None = None
    zone_1_percent: float | None = None

    def to_dict(self) -> dict[str, Any]:
        ohms = {name: {"r": z.real, "x": z.imag} for name, z in vars(self).items() if isinstance(z, complex)}
        return vars(self) | ohms | {"relay": self.relay.model_dump()}


@dataclass(frozen=True)
class ConstantsReview:
    line: Line
    point: Point
    fault_resistance_ohm: float | None
    distances: tuple[DistanceCheck, ...]
    measurements: tuple[Measurement, ...]
    x1: Factor | None
    x0: Factor | None
    """All ends together. None where this fault can't measure it usefully."""
    relays: tuple[RelayCheck, ...]
    offer: dict[tuple[str, str], dict[str, float]]
    """r1, x1, r0 and x0 for each section between a record and the fault. X1 moves only if clearly off."""

    def to_dict(self) -> dict[str, Any]:
        document = {
            "place": self.line.location_of(self.point),
            "fault_resistance_ohm": self.fault_resistance_ohm,
            "distances": [asdict(check) for check in self.distances],
            "measurements": [asdict(measurement) for measurement in self.measurements],
            "x1": _factor_to_dict(self.x1),
            "x0": _factor_to_dict(self.x0),
            "relays": [relay.to_dict() for relay in self.relays],
            "offer": [{"from": start, "to": end, **values} for (start, end), values in self.offer.items()],
        }
        return dict(plain(document))


def _factor_to_dict(factor: Factor | None) -> dict[str, Any] | None:
    return factor and dict(zip(("factor", "deviation", "significant"), factor, strict=True))


@one_blas_thread
def review_constants(
    data: FaultData,
    point: Point,
    relays: Mapping[str, PlainRelay] | None = None,
    zone_1_percent: float = DEFAULT_ZONE_1_PERCENT,
    priors: Priors = DEFAULT_PRIORS,
) -> ConstantsReview:
    """`relays` holds each terminal's settings; one that is missing is taken as set to the line file."""
    line, measured = data.line, data.line
    of_x1 = tuple(KnownFault(data, point, priors).measure_x1())
    x1 = _useful(combine(line, point, of_x1, priors))
    if x1 and x1.is_significant:
        measured = _applied(measured, point, of_x1, x1)
    of_x0 = tuple(KnownFault(replace(data, line=measured), point, priors).measure_x0())
    x0 = _useful(combine(line, point, of_x0, priors))
    if x0:
        measured = _applied(measured, point, of_x0, x0)
    checks = []
    for name in data.ends:
        relay = (relays or {}).get(name) or PlainRelay.set_for(line, name)
        checks.append(_relay_check(data, point, measured, name, relay, x0, zone_1_percent))
    offer = {
        section.key: {
            name: _rounded(getattr(section, name), getattr(line.section(section.key), name))
            for name in CONSTANTS
        }
        for section in sections_between(measured, list(data.ends), point)
    }
    resistance = fault_path(replace(data, line=measured), point).resistance_ohm
    distances = tuple(_distance_check(line, point, each) for each in run_methods(data) if _checks_z1(each))
    return ConstantsReview(line, point, resistance, distances, of_x1 + of_x0, x1, x0, tuple(checks), offer)


def _useful(factor: Factor | None) -> Factor | None:
    return factor if factor and factor.deviation <= USEFUL_DEVIATION else None


def _applied(line: Line, point: Point, measurements: tuple[Measurement, ...], factor: Factor) -> Line:
    names = [name for each in measurements if each.factor for name in each.terminals]
    return scaled(line, sections_between(line, names, point), measurements[0].constant, factor.value)


def _rounded(value: float, was: float) -> float:
    return was if value == was else float(f"{value:.4g}")


def _checks_z1(estimate: MethodEstimate) -> bool:
    return estimate.terminal is None and estimate.sequence != "zero" and estimate.point is not None


def _distance_check(line: Line, point: Point, estimate: MethodEstimate) -> DistanceCheck:
    found = estimate.point or point
    error = line.separation(found, point) * (1 if found.distance >= point.distance else -1)
    return DistanceCheck(estimate.method, estimate.sequence, found.distance, 100 * error / line.total_length)


def _relay_check(
    data: FaultData,
    point: Point,
    measured: Line,
    name: str,
    relay: PlainRelay,
    x0: Factor | None,
    zone_1_percent: float,
) -> RelayCheck:
    true = PlainRelay.set_for(measured, name)
    share = measured.distance_from(name, point) / routes_from(measured, name)[0].length
    apparent = apparent_z0(data, name, relay.z1, share)
    if x0 is None:
        return RelayCheck(name, relay, apparent, true.z1, true.z0)
    reach = relay.ground_reach(true.z1, true.z0) * abs(PlainRelay.set_for(data.line, name).z1 / true.z1)
    deviation = reach * true.x0 * x0.deviation / x0.value / abs(2 * true.z1 + true.z0)
    return RelayCheck(name, relay, apparent, true.z1, true.z0, reach, deviation, reach * zone_1_percent)
