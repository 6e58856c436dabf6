"""The paths of a wave and its reflections between two ends of a line, for a Bewley diagram."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from locator.line import Line, Point
from locator.waves.travel import crossing, time_to_s, travel_s

# Typical figures, which only decide how boldly each path is drawn.
BUS_REFLECTS = -0.75
FAULT_REFLECTS = -0.55
FAINTEST_RAY = 0.06
MAX_RAYS = 80
ROUND_TRIPS_DRAWN = 1.1


class Ray(NamedTuple):
    """A path with a corner wherever the speed changes. `size` is signed, and 1 for the first wave."""

    distances: list[float]
    times_us: list[float]
    size: float


def lattice(line: Line, start: str, end: str, fault: Point | None, until_us: float) -> list[Ray]:
    """Distances run from `start`, and times from the launch. With no fault, the wave enters at `start`."""
    legs = line.path(start, end)
    node_us = np.cumsum([0.0, *(crossing(line, leg.section).time_s * 1e6 for leg in legs)])
    node_distances = np.cumsum([0.0, *(leg.section.length for leg in legs)])
    whole_us = float(node_us[-1])
    fault_us = time_to_s(line, start, fault) * 1e6 if fault else 0.0
    stops_us = sorted({0.0, min(fault_us, whole_us), whole_us})
    source = stops_us.index(min(fault_us, whole_us))
    waves = {(0.0, source, way): 1.0 for way in (-1, 1) if 0 <= source + way < len(stops_us)}
    rays: list[Ray] = []
    while waves and len(rays) < MAX_RAYS:
        left_us, stop, way = key = min(waves)
        size = waves.pop(key)
        if abs(size) < FAINTEST_RAY or left_us >= until_us:
            continue
        here_us, there_us = stops_us[stop], stops_us[stop + way]
        between = [float(at) for at in node_us[::way] if (at - here_us) * (at - there_us) < 0]
        corners = np.array([here_us, *between, there_us])
        times_us = left_us + np.abs(corners - here_us)
        rays.append(Ray(np.interp(corners, node_us, node_distances).tolist(), times_us.tolist(), size))
        at_bus = stop + way in (0, len(stops_us) - 1)
        onward = {-way: BUS_REFLECTS} if at_bus else {-way: FAULT_REFLECTS, way: 1 + FAULT_REFLECTS}
        for new_way, share in onward.items():
            # Waves that meet at the fault go on as one.
            key = (round(float(times_us[-1]), 6), stop + way, new_way)
            waves[key] = waves.get(key, 0.0) + size * share
    return rays


def routes_through(line: Line, fault: Point, recorded: list[str]) -> list[tuple[str, ...]]:
    """From each recorded terminal, through the fault, to the end beyond it. A recorded end is preferred."""
    routes: list[tuple[str, ...]] = []
    for start in recorded:
        beyond = [
            end
            for end in (*recorded, *line.terminal_names, *line.leaves)
            if any(leg.section.key == fault.section for leg in line.path(start, end))
        ]
        if beyond and not any(start in route for route in routes):
            routes.append((start, beyond[0]))
    return routes


def first_arrivals_us(
    line: Line, start: str, end: str, fault: Point | None, measured_us: Mapping[str, float | None]
) -> tuple[dict[str, float], float]:
    """When the first front reached each measured end, from the launch; and how long a diagram should run.

    The launch is not recorded. It is taken from the clocked ends together, so that a misfit shows at each.
    An end with no clock (None) is given the time at which the front was due.
    """
    due_us = {
        name: 1e6 * (time_to_s(line, name, fault) if fault else travel_s(line, start, name))
        for name in (start, end)
    }
    clocked = {name: at_us for name, at_us in measured_us.items() if at_us is not None and name in due_us}
    launch_us = sum(at_us - due_us[name] for name, at_us in clocked.items()) / max(len(clocked), 1)
    until_us = max(due_us.values()) + 2e6 * ROUND_TRIPS_DRAWN * travel_s(line, start, end)
    return due_us | {name: at_us - launch_us for name, at_us in clocked.items()}, until_us
