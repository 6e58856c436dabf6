"""The points and paths of GeoJSON, KML and KMZ files. The points become rows, as in a sheet."""

import html
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from locator.errors import InputError
from locator.line.geography import Position
from locator.tables import MAX_COLUMNS, MAX_ROWS, MAX_SHEET_BYTES, Row, Table, compact
from locator.tables.degrees import NOT_DEGREES
from locator.text import decode_text, finite_number

# WGS 84, and the NAD 83, ETRS 89, SIRGAS and GDA degrees that lie within a metre or two of it.
_DEGREE_SYSTEMS = re.compile(r"CRS:?84|\b(4326|4979|4269|4258|4674|4283|7844)\b")
_TABLE_ROW = re.compile(r"<t[dh][^<>]*>([^<]{1,80})</t[dh]>\s*<td[^<>]*>([^<]{0,200})</td>", re.IGNORECASE)
_OTHER_COORDINATES = ("latitude", "longitude")


@dataclass
class Layer:
    label: str
    """What the format calls one of its things."""
    points: dict[int, dict[str, str]] = field(default_factory=dict)
    paths: list[list[Position]] = field(default_factory=list)

    def add_point(self, number: int, properties: dict[str, Any], longitude: Any, latitude: Any) -> None:
        facts = {key: value for key, value in properties.items() if compact(key) not in _OTHER_COORDINATES}
        facts |= {"latitude": latitude, "longitude": longitude}
        self.points[number] = {key: text for key, value in facts.items() if (text := _text(value))}

    def add_path(self, vertices: list[Any]) -> None:
        pairs = [[finite_number(_text(value)) for value in _listed(vertex)[:2]] for vertex in vertices]
        path = [Position(pair[1], pair[0]) for pair in pairs if len(pair) == 2 and None not in pair]  # type: ignore[arg-type]
        if len(path) > 1 and all(abs(each.latitude) <= 90 and abs(each.longitude) <= 180 for each in path):
            self.paths.append(path)

    def table(self) -> Table:
        if not self.points:
            what = "only a path, and no named points" if self.paths else "no points"
            raise InputError(f"holds {what}; each tower must be a point with its name")
        headings = list(dict.fromkeys(key for point in self.points.values() for key in point))
        if len(headings) > MAX_COLUMNS or len(self.points) > MAX_ROWS:
            raise InputError(
                f"is too large; the limit is {MAX_ROWS:,} points with {MAX_COLUMNS:,} properties"
            )
        rows = [
            Row(number, [point.get(key, "") for key in headings]) for number, point in self.points.items()
        ]
        return Table([Row(0, headings), *rows])


def _text(value: Any) -> str:
    if value is None or isinstance(value, dict | list):
        return ""
    return repr(value).removesuffix(".0") if isinstance(value, float) else " ".join(str(value).split())


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def _mapped(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def read_geojson(document: Any) -> Layer:
    """A FeatureCollection, a Feature, or a list of features or of plain objects such as the API gives."""
    top = _mapped(document)
    system = _text(_mapped(_mapped(top.get("crs")).get("properties")).get("name"))
    if system and not _DEGREE_SYSTEMS.search(system):
        raise InputError(f"is in {system[:60]}; {NOT_DEGREES}", place="crs")
    layer = Layer("feature")
    features = _listed(top.get("features", top.get("results", [top] if top else document)))
    for number, feature in enumerate(map(_mapped, features), 1):
        if "geometry" not in feature and "name" in feature:
            ends = dict(zip(("from", "to"), _listed(feature.get("section")), strict=False))
            facts = {key: value for key, value in feature.items() if key != "line"} | ends
            layer.add_point(number, facts, feature.get("longitude"), feature.get("latitude"))
        else:
            _add_feature(layer, number, feature)
    return layer


def _add_feature(layer: Layer, number: int, feature: dict[str, Any]) -> None:
    properties = {"id": feature.get("id")} | _mapped(feature.get("properties"))
    geometry = _mapped(feature.get("geometry"))
    if not geometry and feature.get("properties"):
        layer.add_point(number, properties, None, None)
    for shape in map(_mapped, _listed(geometry.get("geometries", [geometry]))):
        kind, coordinates = _text(shape.get("type")), _listed(shape.get("coordinates"))
        parts = [_listed(part) for part in coordinates] if kind.startswith("Multi") else [coordinates]
        if kind.endswith("LineString"):
            for part in parts:
                layer.add_path(part)
        elif kind.endswith("Point"):
            if len(parts) != 1 or len(parts[0]) < 2:
                raise InputError(
                    "must be one point, with a longitude and a latitude", place=f"feature {number}"
                )
            layer.add_point(number, properties, *parts[0][:2])


def looks_like_xml(data: bytes) -> bool:
    return decode_text(data[:400]).lstrip().startswith("<")


def kml_in_archive(data: bytes) -> bytes | None:
    """The document of a KMZ file. None for anything else, such as a workbook."""
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return None
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
        documents = sorted(
            (name for name in names if name.lower().endswith(".kml")), key=lambda name: "/" in name
        )
        if not documents and any(name.lower().endswith(".shp") for name in names):
            raise InputError("is a shapefile; export the layer as GeoJSON or KML")
        content = archive.open(documents[0]).read(MAX_SHEET_BYTES + 1) if documents else None
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        raise InputError("the archive is damaged, or has a password") from None
    if content and len(content) > MAX_SHEET_BYTES:
        raise InputError(f"unpacked, it is larger than {MAX_SHEET_BYTES >> 20} MB")
    return content


def read_kml(data: bytes) -> Layer:
    layer = Layer("placemark")
    for number, (folder, placemark) in enumerate(_placemarks(_parse_xml(data)), 1):
        for shape in placemark.iterfind(".//{*}LineString"):
            layer.add_path(_vertices(shape))
        for shape in placemark.findall(".//{*}Point")[:1]:
            vertices = _vertices(shape)
            if len(vertices) != 1 or len(vertices[0]) not in (2, 3):
                raise InputError("its coordinates must be longitude,latitude", place=f"placemark {number}")
            layer.add_point(number, {"folder": folder} | _properties(placemark), *vertices[0][:2])
    return layer


def _parse_xml(data: bytes) -> Element:
    # Editors re-encode a file without mending its declaration, and exporters use undeclared prefixes.
    text = re.sub(r"^\s*<\?xml[^>]*\?>", "", decode_text(data)).rstrip("\x1a\0")
    text = re.sub(r"\sxsi:schemaLocation=\"[^\"]*\"", "", text)
    try:
        root: Element = ElementTree.fromstring(re.sub(r"<(/?)(?:gx|atom):", r"<\1extra_", text))
    except ParseError as error:
        cause = str(error).split(":")[0]
        raise InputError(f"is not valid KML: {cause}", place=f"line {error.position[0]}") from None
    except (DefusedXmlException, ValueError):
        raise InputError("declares XML entities, which KML never needs") from None
    return root


def _placemarks(root: Element) -> Iterator[tuple[str, Element]]:
    """In the file's order, each with the name of its folder."""
    waiting = [("", root)]
    while waiting:
        folder, element = waiting.pop()
        tag = element.tag.rpartition("}")[2]
        if tag == "Placemark":
            yield folder, element
        else:
            folder = element.findtext("{*}name", folder) if tag == "Folder" else folder
            waiting += [(folder, child) for child in reversed(element)]


def _vertices(shape: Element) -> list[list[str]]:
    text = ",".join(part.strip() for part in shape.findtext("{*}coordinates", "").split(","))
    return [vertex.split(",") for vertex in text.split()]


def _properties(placemark: Element) -> dict[str, Any]:
    """Its name, its extended data, and the table that ArcGIS writes into the description."""
    described = _TABLE_ROW.findall(placemark.findtext("{*}description", "")[:20_000])
    properties = {html.unescape(key).strip(): html.unescape(value).strip("<>") for key, value in described}
    for data in placemark.iterfind(".//{*}Data"):
        properties[data.get("name", "")] = data.findtext("{*}value", "")
    for data in placemark.iterfind(".//{*}SimpleData"):
        properties[data.get("name", "")] = data.text or ""
    name = placemark.findtext("{*}name", "").strip()
    return {"name": name} | properties if name else properties
