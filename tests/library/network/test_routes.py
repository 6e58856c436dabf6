import contextlib
import io
import json
import random
import zipfile
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from locator.errors import InputError
from locator.line.geography import Position, distance_m
from locator.line.geojson import route_geojson
from locator.line.routes import RouteOptions, marker_rows, read_route
from locator.line.routes.chainage import chainages
from locator.line.routes.coordinates import parse_position, split_pair
from locator.line.routes.polyline import Polyline
from locator.line.routes.sites import Site
from locator.tables import write_csv, write_xlsx
from locator.tables.degrees import parse_degrees
from tests.library.network.samples import (
    KM_A_DEGREE,
    as_line,
    elaborate,
    equator_towers,
    marker,
    plain,
    problems_of,
    surveyed,
    tapped,
    without_markers,
)

TOWERS = equator_towers()
# 10 km of route carry 10.2 km of conductor.
SAGGING = plain(10.2)
STRETCHED = {name: km * 1.02 for name, km, _, _ in TOWERS}


def place(data, document=None, key="towers", **options):
    data = data.encode() if isinstance(data, str) else data
    return read_route(data, as_line(document or plain()), key, RouteOptions(**options), "route")


def distances(data, document=None, key="towers", **options):
    return {each.name: each.distance for each in getattr(place(data, document, key, **options).line, key)}


def near(expected):
    return pytest.approx(expected, abs=1e-4)


def sheet(towers=TOWERS):
    return "Tower,Lat,Long\n" + "".join(f"{name},{lat},{lon}\n" for name, _, lat, lon in towers)


def point(name, latitude, longitude):
    geometry = {"type": "Point", "coordinates": [longitude, latitude, 120.5]}
    return {"type": "Feature", "properties": {"OBJECTID": 99, "STR_NO": name}, "geometry": geometry}


def geojson(towers=TOWERS, *more, **top):
    features = [point(name, lat, lon) for name, _, lat, lon in towers]
    return json.dumps({"type": "FeatureCollection", "features": [*features, *more], **top})


def kml(body="<name>{name}</name>", namespace=' xmlns="http://www.opengis.net/kml/2.2"', more=""):
    marks = "".join(
        f"<Placemark>{body.format(name=name)}<Point><gx:drawOrder>1</gx:drawOrder>"
        f"<coordinates>\n {lon}, {lat},0 \n</coordinates></Point></Placemark>"
        for name, _, lat, lon in TOWERS
    )
    folder = f"<Folder><name>Towers</name>{marks}</Folder>"
    return (
        f'\n<?xml version="1.0" encoding="UTF-8"?><kml{namespace}><Document>{folder}{more}</Document></kml>'
    )


def zipped(name, text):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, text)
    return packed.getvalue()


def test_distance_matches_the_geodesic_from_flinders_peak_to_buninyong():
    """Geoscience Australia's worked example of Vincenty's formulae."""
    peak = parse_position("37°57'03.72030\"S", "144°25'29.52440\"E")
    buninyong = parse_position("37°39'10.15610\"S", "143°55'35.38390\"E")
    assert distance_m(peak, buninyong) == pytest.approx(54_972.271, abs=1)
    assert distance_m(Position(0, 179.999), Position(0, -179.999)) == pytest.approx(222.639, abs=0.01)


@pytest.mark.parametrize(
    "text",
    [
        "-101.2125",
        "−101,2125",
        "101°12'45\"W",
        "W 101 12.75",
        "101º 12′ 45″ w",
        "-101:12:45",
        "101.2125° W",
        "101-12-45W",
    ],
)
def test_longitudes_as_people_write_them(text):
    assert parse_degrees(text, "longitude") == pytest.approx(-101.2125)


@pytest.mark.parametrize("text", ["47°61'N", "47.5 E", "-47.5 N", "95", "5216000", "47.5 30", "north"])
def test_what_is_no_latitude_is_refused(text):
    assert list(problems_of(parse_degrees, text, "latitude")) == ["latitude"]


@pytest.mark.parametrize(
    "text",
    [
        "47.5, -101.25",
        "47.5 -101.25",
        "47,5; -101,25",
        "POINT (-101.25 47.5)",
        "47°30'N 101°15'W",
        "N47 30 W101 15",
    ],
)
def test_a_position_in_one_cell(text):
    assert parse_position(*split_pair(text)) == (47.5, -101.25)


FORMS = {
    "csv": sheet(),
    "semicolons": ("Towers of line 7\n\n" + sheet().replace(",", ";").replace(".", ",")).encode("utf-16"),
    "xlsx": write_xlsx(
        {
            "Read me": [["Surveyed in May"]],
            "Data": [["Structure #", "Y", "X"], *((int(t[0]), *t[2:]) for t in TOWERS)],
        }
    ),
    "sorted as text": sheet(sorted(TOWERS)),
    "geojson": geojson(crs={"properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}),
    "shuffled": geojson(random.Random(1).sample(TOWERS, len(TOWERS))),
    "kml": kml(),
    "kml with no namespace": kml(namespace="").encode("utf-16"),
    "kml from QGIS": kml(
        '<ExtendedData><SchemaData><SimpleData name="TOWER_NO">{name}'
        "</SimpleData></SchemaData></ExtendedData>"
    ),
    "kml from ArcGIS": kml(
        "<name>Steel</name><description><![CDATA[<tr><td>Tower</td>\n<td>{name}</td></tr>]]></description>"
    ),
    "kmz": zipped("doc.kml", kml()),
    "spans ahead": "Tower,Span (m)\n" + "".join(f"{n},500\n" for n in range(1, 21)) + "21,\n",
    "back spans": "Tower,Back span (ft)\n1,0\n" + "".join(f"{n},1640.42\n" for n in range(2, 22)),
    "chainage": "Tower,Chainage\n"
    + "".join(f"{name},{int(km)}+{int(km % 1 * 1000):03}\n" for name, km, *_ in TOWERS),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_route_from_end_to_end_is_stretched_to_the_conductor(form):
    assert distances(FORMS[form], SAGGING) == near(STRETCHED)
    assert any("multiplied by 1.0200" in note for note in place(FORMS[form], SAGGING).notes)


def test_towers_whose_names_say_nothing_are_ordered_by_position():
    names = dict(zip(STRETCHED, "AQCRESGTIUKVMWOXBDFHZ", strict=True))
    towers = sorted((names[name], *rest) for name, *rest in TOWERS)
    assert distances(sheet(towers), SAGGING) == near({names[name]: km for name, km in STRETCHED.items()})


def test_distances_are_kept_unless_told_to_scale():
    text = "Tower,Distance\n1,0\n2,5\n3,10\n"
    assert distances(text, SAGGING) == {"1": 0, "2": 5, "3": 10}
    assert "0.20 km short of Birch" in place(text, SAGGING).notes[0]
    assert distances(text, SAGGING, stretch=True) == near({"1": 0, "2": 5.1, "3": 10.2})
    assert distances(text, SAGGING, conductor_factor=1.01) == near({"1": 0, "2": 5.05, "3": 10.1})


@pytest.mark.parametrize(
    ("text", "options", "km"),
    [
        ("Tower,Distance (mi)\n7,2", {}, 3.218688),
        ("Tower,Milepost\n7,2", {}, 3.218688),
        ('Tower,Distance (ft)\n7.0,"2,500"\nTotal,2500', {}, 0.762),
        ("Tower;Distance (m)\n7;2.500", {}, 2.5),
        ("Tower,Distance\n7,2 mi", {}, 3.218688),
        ("Tower,Distance\n,(m)\n7,2500", {}, 2.5),
        ("Tower,Distance\n7,2500", {"unit": "ft"}, 0.762),
        ("Tower,Distance\n7,25+00", {}, 0.762),
        ("Tower,Distance from Birch (km)\n7,2", {}, 8),
        ("Tower,Miles from Birch Substation\n7,2", {}, 6.781312),
        ("Tower,Distance\n7,2", {"start": "Birch"}, 8),
    ],
)
def test_units_and_origins(text, options, km):
    assert distances(text, **options) == near({"7": km})


def test_miles_with_no_unit_are_not_taken_for_kilometres():
    assert "length in mi" in problems_of(place, "Tower,Distance\n1,0\n2,3\n3,6.2")["distance"]


def test_a_list_that_counts_down_must_say_where_it_starts():
    backwards = sheet(TOWERS[::-1])
    assert "where 21 stands" in problems_of(place, backwards, SAGGING)["start"]
    assert distances(backwards, SAGGING, start="Birch") == near(STRETCHED)


def test_a_gantry_with_a_name_of_its_own_does_not_turn_the_list_round():
    towers = [*TOWERS[:-1], ("Gantry", *TOWERS[-1][1:])]
    assert distances(sheet(towers), SAGGING)["Gantry"] == near(10.2)


def test_a_station_in_the_file_decides_the_direction_and_the_first_span():
    station = point("ALDER Substation", 0.0, 30 + 10.2 / KM_A_DEGREE)
    assert distances(geojson(TOWERS, station), SAGGING) == near({name: 10.2 - km for name, km, *_ in TOWERS})


def test_a_drawn_path_measures_round_the_bends_between_listed_towers():
    """The path goes 3 km north, 4 km east and 3 km south. A degree of latitude is 110.574 km there."""
    north, east = 3 / 110.574276, 30 + 4 / KM_A_DEGREE
    legs = [[[30, 0], [30, north]], [[east, north], [30, north]], [[east, north], [east, 0]]]
    path = {"type": "Feature", "properties": {}, "geometry": {"type": "MultiLineString", "coordinates": legs}}
    towers = [("1", 0, north / 3, 30), ("2", 0, north, 30 + 1 / KM_A_DEGREE), ("3", 0, north / 3, east)]
    assert distances(geojson(towers, path)) == near({"1": 1, "2": 4, "3": 9})


def test_part_of_a_line_needs_distances_to_hang_on():
    part = TOWERS[4:9]
    assert "route of 2.00 km" in problems_of(place, sheet(part))[None]
    known = {"5": 3, "9": 5.2}
    text = "Tower,km,lat,lon\n" + "".join(f"{n},{known.get(n, '')},{lat},{lon}\n" for n, _, lat, lon in part)
    assert distances(text) == near({"5": 3, "6": 3.55, "7": 4.1, "8": 4.65, "9": 5.2})


def test_one_wrong_coordinate_is_named():
    towers = [*TOWERS[:10], ("11", 5, 0.5, TOWERS[10][3]), *TOWERS[11:]]
    assert "11 (row 12)" in problems_of(place, sheet(towers))[None]
    text = "Tower,km,lat,lon\n" + "".join(",".join(map(str, tower)) + "\n" for tower in towers)
    assert "10 and 11; 11 and 12" in place(text).notes[0]


def test_every_problem_is_listed_by_row_and_column():
    text = "Tower,Distance (km),Lat,Lon\n1,0\n2,far\n,2\n4,14\n5,5,95,30\n6,6,0.1\n1,7\n8,-1\n"
    assert list(problems_of(place, text)) == [
        "row 3, Distance (km)",
        "row 4, Tower",
        "row 5, distance",
        "row 6, Lat",
        "row 7, Lon",
        "row 8, name",
        "row 9, Distance (km)",
    ]


PATH_ONLY = "<kml><Placemark><LineString><coordinates>30,0 31,0</coordinates></LineString></Placemark></kml>"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        ("Tower,Height\n1,30", "no column for the places"),
        ("Tower,Distance\n1,0,5", "more cells than the header"),
        ("Tower,Distance (m)\n" + "".join(f"{n},{n}.100\n" for n in range(9)), "decimal marks"),
        ("Tower,Distance\n", "lists no towers"),
        ("Tower,Span (m)\n1,300\n2,400", "before its tower or after"),
        ("Tower,X,Y\n1,500123,5216000", "projected grid"),
        ("Tower,Distance from Cedar\n1,3", "no station of this line"),
        (geojson(crs={"properties": {"name": "EPSG:32614"}}), "projected grid"),
        (geojson()[:-40], "not valid JSON"),
        (kml()[:-40], "not valid KML"),
        (PATH_ONLY, "only a path"),
        ('<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "entities"),
        (zipped("towers.shp", "x"), "shapefile"),
        ("Line,Tower,km\nOak,1,0\nElm,1,0", "several lines"),
    ],
    ids=range(15),
)
def test_bad_files_name_the_cause(data, cause):
    with pytest.raises(InputError, match=f"route.*{cause}"):
        place(data)


def test_only_this_lines_rows_are_taken_from_a_file_of_many():
    assert distances("Line,Tower,km\nOak,1,0\nALDER - BIRCH,1,4\n,2,5\nElm,3,6") == {"1": 4, "2": 5}


def test_a_list_adds_to_the_towers_unless_it_replaces_them():
    document = plain(towers=[marker(1, 1), marker(2, 2)])
    assert distances("Tower,km\n2,2.5\n3,3", document) == {"1": 1, "2": 2.5, "3": 3}
    assert distances("Tower,km\n2,2.5\n3,3", document, replace=True) == {"2": 2.5, "3": 3}


def test_on_a_branched_line_the_branch_is_never_guessed():
    text = "Tower,km\n1,4\n2,12\n3,25"
    assert list(problems_of(place, text, tapped())) == ["row 3, section"]
    document = tapped(towers=[marker("B1", 12, ("Tap", "Birch")), marker("old", 11, ("Tap", "Cedar"))])
    towers = place("Tower,km\nC1,0\nC2,4", document, start="Cedar", end="Tap", replace=True).line.towers
    assert [(tower.name, *tower.point) for tower in towers] == [
        ("C1", ("Tap", "Cedar"), 16),
        ("C2", ("Tap", "Cedar"), 12),
        ("B1", ("Tap", "Birch"), 12),
    ]
    assert place("Tower,km,Branch\n2,12,cedar", tapped()).line.towers[0].section == ("Tap", "Cedar")


def test_switches_are_placed_by_distance_tower_or_position():
    text = f"Switch,km,Tower,Lat,Lon\nS1,1.2\nS2,,9\nS3,,,0.0005,{30 + 7.25 / KM_A_DEGREE}\n"
    assert distances(text, surveyed(), "switches") == near({"S1": 1.2, "S2": 4, "S3": 7.25})
    problems = problems_of(place, "Switch,Tower,Lat,Lon\nS1,99\nS2,,0.1,30\nS3", surveyed(), "switches")
    assert list(problems) == ["row 2, tower", "row 3, latitude", "row 4, distance"]


@pytest.mark.parametrize("key", ["towers", "switches", "indicators"])
@pytest.mark.parametrize("write", [write_csv, write_xlsx])
def test_an_exported_sheet_reads_back(key, write):
    document = elaborate()
    exported = write(marker_rows([({}, as_line(document))], key))
    assert place(exported, without_markers(document), key).line.to_dict()[key] == document[key]


def test_an_exported_route_reads_back():
    line = as_line(surveyed(switches=[marker("S1", 3.2)]))
    exported = json.dumps(route_geojson(line))
    assert distances(exported) == {tower.name: tower.distance for tower in line.towers}
    assert distances(exported, surveyed(), "switches") == near({"S1": 3.2})


@given(st.sampled_from(["csv", "geojson", "kml", "kmz", "spans ahead", "chainage"]), st.data())
def test_a_damaged_file_raises_only_input_error(form, data):
    content = bytearray(FORMS[form].encode() if isinstance(FORMS[form], str) else FORMS[form])
    at = data.draw(st.integers(0, len(content) - 1))
    content[at : at + data.draw(st.integers(0, 12))] = data.draw(st.binary(max_size=3))
    with contextlib.suppress(InputError):
        assert place(bytes(content), SAGGING).names


def test_zeros_mean_not_surveyed():
    towers = place("Tower,km,lat,lon\n1,0,47,8\n2,0.3,0,0").line.towers
    assert [tower.latitude for tower in towers] == [47, None]


@pytest.mark.parametrize(("latitude", "longitude"), [(47.0, 8.0), (-16.5, 179.9), (70.0, -150.0)])
def test_the_foot_on_a_route_is_that_of_a_search_of_every_segment(latitude, longitude):
    random = np.random.default_rng(0)
    # Spans of 50 m to 20 km, in any direction, so that a long one may pass close to the ends of short ones.
    steps = random.normal(size=(60, 2)) * 10 ** random.uniform(-3.3, -0.7, (60, 1))
    degrees = np.cumsum(steps, axis=0) + np.array([latitude, longitude])
    degrees[:, 1] = (degrees[:, 1] + 180) % 360 - 180
    route = [Position(*each) for each in degrees]
    whole, each_alone = Polyline(route), [Polyline(pair) for pair in pairwise(route)]
    for near in degrees[::3] + random.normal(0, 0.01, (20, 2)):
        least_m = min(segment.foot(Position(*near)).offset_m for segment in each_alone)
        assert whole.foot(Position(*near)).offset_m == pytest.approx(least_m)


@pytest.mark.parametrize("first", [0, 17, 59])
def test_unnamed_towers_are_chained_across_a_long_gap_from_whichever_comes_first(first):
    east = [0.003 * number + 0.2 * (number >= 30) for number in range(60)]
    order = [first, *(at for at in np.random.default_rng(1).permutation(60) if at != first)]
    sites = [Site(f"{7 * at % 61}", "", None, None, Position(0.5, east[at]), None, "") for at in order]
    (chainage,) = chainages(sites, [])
    assert [site.position.longitude for site in chainage.sites] in (east, east[::-1])
