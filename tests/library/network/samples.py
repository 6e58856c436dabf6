"""Made-up lines and routes."""

import copy

import pytest

from locator.errors import InputError
from locator.line import Line


def section(start, end, length, **more):
    constants = {"r1": 0.05, "x1": 0.4, "r0": 0.25, "x0": 1.2}
    return (
        {"from": start, "to": end, "length": length}
        | {k: round(v * length, 9) for k, v in constants.items()}
        | more
    )


def line_file(terminals, sections, **more):
    return {
        "name": "Alder-Birch",
        "frequency_hz": 50,
        "voltage_kv": 132,
        "length_unit": "km",
        "terminals": [{"name": name} for name in terminals],
        "sections": sections,
    } | more


def plain(length=10, **more):
    return line_file(["Alder", "Birch"], [section("Alder", "Birch", length)], **more)


def tapped(**more):
    sections = [section("Alder", "Tap", 10), section("Tap", "Birch", 20), section("Tap", "Cedar", 6)]
    return line_file(["Alder", "Birch", "Cedar"], sections, **({"name": "Alder-Birch-Cedar"} | more))


def marker(name, distance, key=("Alder", "Birch"), **more):
    return {"name": str(name), "section": list(key), "distance": distance, **more}


def elaborate():
    """A line that uses every key of the line file."""
    document = tapped(name='=Åsen "North", 132 kV; no. 2', asset_id="007", out_of_service=True)
    document["terminals"] = [
        {
            "name": "Alder",
            "source": {"r1": 0.5, "x1": 6.1, "r0": 1.25, "x0": 9.3},
            "series": {"r1": 0.01, "x1": -1.5, "r0": 0.01, "x0": -1.5},
            "shunt": {"g1": 1e-6, "b1": -0.000287, "g0": 2e-6, "b0": -0.000191},
            "note": "Two lines,\nwith a comma",
            "cable_delay_us": 0.35,
            "setup": {"corrections": {"IA": {"scale": -1.0}}},
        },
        {"name": "Cedar", "station": "Cedar Falls", "source": {"x1": 31.0}},
        {"name": "Birch"},
    ]
    document["sections"][0] |= {"b1": 2.83e-5, "b0": 1.7e-5, "r0m": 1.9, "x0m": 7.125, "travel_time_us": 33.9}
    document["sections"][0] |= {
        "r_matrix": [[1.17, 0.66, 0.67], [0.66, 1.16, 0.66], [0.67, 0.66, 1.17]],
        "x_matrix": [[6.7, 2.8, 2.4], [2.8, 6.6, 2.8], [2.4, 2.8, 6.7]],
        "b_matrix": [[2.4e-5, -4e-6, -2e-6], [-4e-6, 2.5e-5, -4e-6], [-2e-6, -4e-6, 2.4e-5]],
    }
    document["sections"][2] |= {"relative_permittivity": 2.3}
    document["sections"].append(section("Cedar", "Spur end", 1.125))
    document["towers"] = [
        marker("1", 0, ("Alder", "Tap"), latitude=60.0, longitude=10.0),
        marker("007", 12.345, ("Tap", "Birch")),
        marker("C/3", 12.345, ("Tap", "Cedar"), latitude=60.1, longitude=10.01),
    ]
    document["switches"] = [marker("S1", 10, ("Tap", "Cedar"))]
    document["indicators"] = [marker("F1", 10.5, ("Tap", "Birch"))]
    return copy.deepcopy(document)


def without_markers(document):
    return {key: value for key, value in document.items() if key not in ("towers", "switches", "indicators")}


def as_line(document):
    return Line.from_dict(document)


def problems_of(call, *arguments, **options):
    with pytest.raises(InputError) as caught:
        call(*arguments, **options)
    return {problem.place: problem.cause for problem in caught.value.problems}


# A degree of longitude on the equator is a 360th of 2 pi times 6,378.137 km.
KM_A_DEGREE = 111.319491


def equator_towers(count=21, span_km=0.5):
    """Name, route distance in km, latitude and longitude, going east."""
    return [(str(n + 1), n * span_km, 0.0, round(30 + n * span_km / KM_A_DEGREE, 8)) for n in range(count)]


def surveyed(**more):
    towers = [marker(name, km, latitude=lat, longitude=lon) for name, km, lat, lon in equator_towers()]
    return plain(towers=towers, **more)
