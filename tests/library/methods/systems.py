"""Lines to test on, and a way to look up one method's answer."""

import numpy as np

from locator.line import Line, Point
from locator.methods import run_methods
from locator.studies import solve_fault

OVERHEAD = {"r1": 0.06, "x1": 0.48, "r0": 0.35, "x0": 1.35, "b1": 3.4e-6, "b0": 2.3e-6}
CABLE = {"r1": 0.03, "x1": 0.17, "r0": 0.15, "x0": 0.10, "b1": 6e-5, "b0": 6e-5}
BARE = {"b1": 0, "b0": 0}


def polar(size, degrees):
    return size * np.exp(1j * np.radians(degrees))


def ohms(z1, z0):
    return {"r1": z1.real, "x1": z1.imag, "r0": z0.real, "x0": z0.imag}


def section(start, end, length, kind=OVERHEAD, **more):
    return {"from": start, "to": end, "length": length, **{k: v * length for k, v in kind.items()}, **more}


def terminal(name, z1=None, z0=None, **more):
    return {"name": name, **({"source": ohms(z1, z0 or z1)} if z1 else {}), **more}


def make_line(terminals, sections, **more):
    head = {"name": "Test", "frequency_hz": 60, "voltage_kv": 230, "length_unit": "km"}
    return Line.from_dict({**head, "terminals": terminals, "sections": sections, **more})


S = terminal("S", 2 + 18j, 4 + 25j)
R = terminal("R", 9 + 30j, 3 + 45j)
T = terminal("T", 3 + 40j, 2 + 20j)


def plain_line(length=100, **more):
    return make_line([S, R], [section("S", "R", length, **more)])


def mixed_line():
    """Overhead, cable and overhead, with a reactor at each end and a series capacitor at one."""
    reactor = {"shunt": {"b1": -3e-4, "b0": -2e-4}}
    ends = [S | reactor, R | reactor | {"series": {"x1": -8, "x0": -8}}]
    return make_line(ends, [section("S", "J1", 50), section("J1", "J2", 10, CABLE), section("J2", "R", 40)])


def tapped_line():
    return make_line([S, R, T], [section("S", "Tap", 40), section("Tap", "R", 60), section("Tap", "T", 25)])


def flat_tower_line():
    """Schweitzer 1990, appendix II: 100 miles of horizontal line, not transposed."""
    own, middle, near, far = 22.95 + 122.45j, 23.18 + 122.374j, 10.15 + 46.22j, 10.01 + 37.851j
    z = np.array([[own, near, far], [near, middle, near], [far, near, own]])
    constants = ohms(12.923 + 78.994j, 43.233 + 209.285j)
    constants |= {"r_matrix": z.real.tolist(), "x_matrix": z.imag.tolist()}
    return make_line([S, R], [{"from": "S", "to": "R", "length": 100, **constants}], length_unit="mi")


def feeder():
    """A main line to End, with laterals to Farm at 3 km and to Mill at 6 km."""
    main, thin = {"r1": 0.2, "x1": 0.4, "r0": 0.5, "x0": 1.3}, {"r1": 0.6, "x1": 0.5, "r0": 0.9, "x0": 1.5}
    sections = [
        section("Sub", "N1", 3, main),
        section("N1", "N2", 3, main),
        section("N2", "End", 5, main),
        section("N1", "Farm", 6, thin),
        section("N2", "Mill", 3, thin),
    ]
    indicators = [
        {"name": "Farm tap", "section": ["N1", "Farm"], "distance": 3.1},
        {"name": "Mill tap", "section": ["N2", "Mill"], "distance": 6.1},
    ]
    return make_line([terminal("Sub", 0.1 + 1.2j, 0.1 + 1j)], sections, voltage_kv=22, indicators=indicators)


def on_main_path(line, distance):
    return line.point_on_path("S", "R", distance)


def fault(line, distance, kind="AG", resistance=0.0, angle_deg=0.0, *, terminals=None, **more):
    """Exact phasors. `distance` is a Point, or a distance from S towards R."""
    point = distance if isinstance(distance, Point) else on_main_path(line, distance)
    solved = solve_fault(line, point, kind, resistance, emf_pu={line.root: polar(1, angle_deg)}, **more)
    return solved.fault_data(terminals)


def answers(data):
    """Keyed by (method,), (method, terminal) or (method, sequence)."""
    return {tuple(filter(None, (m.method, m.terminal, m.sequence))): m for m in run_methods(data)}
