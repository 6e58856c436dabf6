"""The lesson of one event that has been analysed with nothing learnt."""

from dataclasses import replace
from math import isfinite

import numpy as np

from locator.estimate.comparison import Solution
from locator.estimate.fitting import Fit
from locator.learning import equations, sources, travel
from locator.learning.lesson import Claim, Lesson, as_stored
from locator.line import Line, Point
from locator.posterior import Z95
from locator.priors import Priors
from locator.result import Location, Result

# In deviations: a crew and the waves that are further apart than this can't both be right.
APART = 4.0
# A route's listed length may be a little short, and its last tower then lies past the end.
PAST_THE_END = 0.01


def taught_by(
    blank: Lesson,
    line: Line,
    result: Result,
    solution: Solution | None,
    place: float | Point | None,
    priors: Priors,
) -> Lesson:
    """`blank` says which event it is, and `place` where a crew found the fault."""
    found, objection = _on_the_line(line, place, result.location)
    found = None if found and _is_of_another_shot(line, result, found) else found
    sigma = priors.findings.place_m / line.metres_per_unit
    known = found and ("crew", found, sigma)
    if waves := _wave_place(result):
        wave_sigma = (waves.high - waves.low) / (2 * Z95)
        if found and line.separation(found, waves.point) > APART * np.hypot(sigma, wave_sigma):
            objection = f"The travelling waves put the fault at {waves.distance:.2f} {waves.unit}."
            found = None
        if not found or wave_sigma < sigma:
            known = ("crew" if found else "waves", waves.point, wave_sigma)
    lesson = replace(blank, objection=objection, travels=travel.measured_by(line, result, found, priors))
    if solution is None or solution.fit.status == "undetermined":
        return replace(lesson, note="Its records give no phasors that fit this line.")
    if solution.unrelated:
        return replace(lesson, note="Its records are not all of one fault.")
    fit = solution.fit
    # One end can read so far that a fault which was found on the line seems to lie beyond it.
    if fit.likelihood and (known or result.location):
        return _of_a_fault(lesson, fit, known)
    if found:
        lesson = replace(lesson, objection="The records show no fault on this line.")
    return _of_a_sound_line(lesson, solution)


def _on_the_line(line: Line, place: float | Point | None, near: Location | None) -> tuple[Point | None, str]:
    if place is None:
        return None, ""
    distance = place.distance if isinstance(place, Point) else float(place)
    furthest = max(map(line.node_distance, line.leaves))
    if not (isfinite(distance) and -PAST_THE_END <= distance / furthest <= 1 + PAST_THE_END):
        return None, f"It is not on the line, which ends at {furthest:g} {line.length_unit}."
    points = line.points_at(min(max(distance, 0), furthest))
    if isinstance(place, Point):
        points = [point for point in points if point.section == place.section] or points
    return min(points, key=lambda point: line.separation(point, near.point) if near else 0), ""


def _is_of_another_shot(line: Line, result: Result, found: Point) -> bool:
    """Where a reclose met a second fault, the crew may have found that one."""
    places = [shot.location for shot in result.shots if shot.location]
    if not (result.location and any(each.code == "shots_disagree" for each in result.warnings)):
        return False
    return any(
        line.separation(each.point, found) < line.separation(result.location.point, found) for each in places
    )


def _wave_place(result: Result) -> Location | None:
    """Only where nothing casts doubt on it."""
    wave = result.wave or {}
    doubted = result.alternatives or (result.location and (result.location.probability or 1) < 1)
    return Location.from_dict(wave["place"]) if wave.get("outcome") == "leads" and not doubted else None


def _of_a_fault(lesson: Lesson, fit: Fit, known: tuple[str, Point, float] | None) -> Lesson:
    line, own = fit.model.line, fit.posterior.places()[0]
    point, claim = own.point, None
    if known:
        by, given, sigma = known
        gap = line.separation(given, point)
        if gap < 1.5 * (own.high - own.low):
            point, gap = given, 0.0
        # On another branch a place lies further off than its distance shows.
        fitted_at = given.distance + (gap if point.distance >= given.distance else -gap)
        mirror = line.total_length - given.distance if len(line.leaves) == 1 else None
        claim = Claim(by, given.section, given.distance, sigma, fitted_at, 0.0, mirror)
    solved = equations.of_a_fault(fit.model, point)
    if claim is None:
        solved = solved._replace(matrix=solved.matrix[:-1], values=solved.values[:-1])
    lesson = replace(lesson, claim=claim and claim._replace(sharpness=solved.sharpness))
    return _with(lesson, "fault", solved, sources.measured_by(fit))


def _of_a_sound_line(lesson: Lesson, solution: Solution) -> Lesson:
    fit = solution.fit
    model = fit.model
    if model.unrecorded or len(model.ends) < 2 or not all(end.aligned for end in model.ends.values()):
        return replace(
            lesson, note="With no fault on the line, it needs every end's record, with load flowing."
        )
    if not fit.fits or (fit.status == "no_fault" and not solution.prefault_sound):
        return replace(lesson, note="Its records give no phasors that fit this line.")
    # A series capacitor may have been bypassed, and switching may have opened the line itself.
    through = fit.status == "external" and not any(t.has_series_capacitor for t in model.line.terminals)
    solved = equations.of_a_sound_line(model, in_fault=through)
    return _with(lesson, "through" if through else "load", solved, sources.measured_by(fit))


def _with(
    lesson: Lesson, kind: str, solved: equations.Equations, behind: tuple[tuple[str, int, float, float], ...]
) -> Lesson:
    if not (np.isfinite(solved.matrix).all() and np.isfinite(solved.values).all()):
        return replace(lesson, claim=None, note="Its records give no phasors that fit this line.")
    return replace(
        lesson,
        kind=kind,
        quantities=solved.quantities,
        spreads=as_stored(solved.spreads),
        matrix=as_stored(solved.matrix),
        values=as_stored(solved.values),
        sources=behind,
    )
