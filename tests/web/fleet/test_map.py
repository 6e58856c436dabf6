import math
from itertools import combinations

import pytest

from faultweb.dispatch.findings import save_finding
from faultweb.fleet.schematic import lay_out
from faultweb.network import services
from faultweb.network.models import Station
from faultweb.network.stations import save_station
from tests.web.dispatch.made_up import KM_PER_DEGREE, fault, feeder, line_file, text_of
from tests.web.fleet.test_fleet import at

approx = pytest.approx


@pytest.fixture
def geojson(api_as):
    api = api_as("viewer")
    return lambda name, **asked: api.get(f"/api/v1/{name}.geojson", asked).json()


def of_kind(collection, kind):
    return {
        each["properties"]["name"]: each["geometry"]["coordinates"]
        for each in collection["features"]
        if each["properties"]["kind"] == kind
    }


def bare(name, first, last):
    return services.create_line(line_file(name, first, last) | {"towers": [], "switches": []})


def test_a_fault_lies_between_its_towers_and_moves_to_the_crews_finding(line, geojson):
    event = fault(line, 20.25, at=at(1))
    fault(bare("Unplaced", "Cedar", "Dogwood"), at=at(2))
    first = geojson("faults", page_size=1)
    assert (first["type"], first["features"][0]["geometry"]) == ("FeatureCollection", None)
    assert "cursor=" in first["next"]
    assert of_kind(geojson("faults", line=line.pk), "fault")[line.name] == approx(
        [20.25 / KM_PER_DEGREE, 0], abs=1e-6
    )
    save_finding(event, None, cause="Tree", distance=22)
    (found,) = geojson("faults", line=line.pk)["features"]
    assert found["geometry"]["coordinates"][0] == approx(22 / KM_PER_DEGREE, abs=1e-6)
    assert [found["properties"][key] for key in ("is_found", "cause", "placed_by")] == [
        True,
        "vegetation",
        "towers",
    ]


def test_stations_take_their_places_from_towers_and_a_line_between_two_is_straight(line, geojson):
    onward = bare("Onward", "Birch", "Cedar")
    fault(onward, 10, at=at(1))
    assert list(of_kind(geojson("map"), "line")) == [line.name]
    east = 50 / KM_PER_DEGREE
    save_station(Station.objects.get(name="Cedar"), {"name": "Cedar", "latitude": 0.5, "longitude": east})
    drawn = geojson("map")
    assert of_kind(drawn, "station")["Birch"] == approx([east, 0])
    assert of_kind(drawn, "fault")["Onward"] == approx([east, 0.1], abs=1e-6)


def test_without_coordinates_the_map_is_a_schematic_with_the_fault_on_its_line(db, geojson, client_as):
    first, _ = (bare(name, "Alder", "Birch") for name in ("One", "Two"))
    fault(first, 25, at=at(1))
    fault(feeder(), 8, on=("Fork", "South"), at=at(2))
    assert client_as("viewer").get("/map/").context["view"] == "schematic"
    assert "3 of 3 lines have no coordinates" in text_of(client_as("viewer").get("/map/?view=map"))
    drawn = geojson("map", view="schematic")
    lines, faults = of_kind(drawn, "line"), of_kind(drawn, "fault")
    assert faults["One"] == approx(lines["One"][0][1], abs=1e-5)
    assert math.dist(faults["One"], lines["Two"][0][1]) > 0.1
    assert faults["Feeder 7"] == approx(lines["Feeder 7"][2][1], abs=1e-5)


def test_a_schematic_keeps_joined_nodes_near_and_all_nodes_apart():
    mesh = [((x, y), (x + dx, y + dy), 1) for x in range(5) for y in range(5) for dx, dy in ((0, 1), (1, 0))]
    edges = [*mesh, *(("hub", spur, 1) for spur in "abcd"), ("p", "q", 1)]
    places = lay_out(edges)
    assert max(math.dist(places[a], places[b]) for a, b, _ in edges) < 1.5
    assert min(math.dist(a, b) for a, b in combinations(places.values(), 2)) > 0.5


def test_the_map_and_the_plots_work_in_a_browser(page):
    marked = services.create_line(line_file("<b>North</b> & co"))
    fault(marked, at=at(1))
    page.sign_in("viewer")
    page.goto("/map/")
    page.locator("system-map path.map-fault").click()
    assert page.locator(".leaflet-popup-content a").inner_text() == marked.name
    page.goto("/fleet/")
    assert page.locator("#line-plot .ytick").text_content() == marked.name
    page.locator("#line-plot .bars .point").click(force=True)
    page.wait_for_url("**/fleet/events/**")
    assert page.locator("h1").inner_text() == marked.name
