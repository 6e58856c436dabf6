"""Reading and writing files of towers, switches or indicators."""

from collections.abc import Mapping, Sequence
from typing import Any

from locator.errors import InputError, Problem, noting
from locator.line import Line
from locator.line.json_text import looks_like_json, parse_json
from locator.line.routes import gis
from locator.line.routes.columns import find_columns
from locator.line.routes.listing import KINDS, SiteReader
from locator.line.routes.placing import Placed, RouteOptions, place_sites
from locator.tables import MAX_SHEET_BYTES, Column, Row, Table, compact, read_tables

LineKey = tuple[str, str]


def read_route(
    data: bytes, line: Line, key: str = "towers", options: RouteOptions | None = None, file: str | None = None
) -> Placed:
    """Put a file's towers, switches or indicators on a line. CSV, XLSX, GeoJSON, KML or KMZ, told by content.

    Raises InputError with each problem by row and field.
    """
    options = options or RouteOptions()
    try:
        layer = _layer(data)
        table = layer.table() if layer else _sheet(read_tables(data), line, key)
        columns, sheet = find_columns(table, key)
        reader = SiteReader(sheet, columns, line, unit=options.unit, label=layer.label if layer else "row")
        listed = reader.read(_rows_of(line, columns, sheet.rows, reader.found.notes), key)
        listed.notes += sheet.left_out(reader.used, reader.passed_over, reader.label)
        listed.paths = layer.paths if layer else []
        return place_sites(line, key, listed, options)
    except InputError as error:
        raise error.in_file(file or "") from None


def _layer(data: bytes) -> gis.Layer | None:
    if len(data) > MAX_SHEET_BYTES:
        raise InputError(f"the file is larger than {MAX_SHEET_BYTES >> 20} MB")
    if kml := gis.kml_in_archive(data):
        return gis.read_kml(kml)
    if gis.looks_like_xml(data):
        return gis.read_kml(data)
    return gis.read_geojson(parse_json(data)) if looks_like_json(data) else None


def _sheet(tables: Sequence[Table], line: Line, key: str) -> Table:
    """The one that is named after the line or after what is wanted, or else the only one that lists any."""
    for table in tables:
        if compact(table.name) == compact(line.name) or KINDS.get(compact(table.name)) == key:
            return table
    lists = [table for table in tables if compact(table.name) not in KINDS and _is_list(table, key)]
    if len(lists) > 1:
        names = ", ".join(table.name for table in lists)
        raise InputError(f"several sheets could hold the {key} ({names}); call the right one {key.title()}")
    if not lists and KINDS.get(compact(tables[0].name), key) != key:
        raise InputError(f"has no sheet of {key}")
    return (lists or tables)[0]


def _is_list(table: Table, key: str) -> bool:
    try:
        find_columns(table, key)
    except InputError:
        return False
    return True


def _by_line(columns: Mapping[str, Column], rows: Sequence[Row]) -> dict[LineKey, list[Row]]:
    """A blank cell means the line above, as under merged cells."""
    groups: dict[LineKey, list[Row]] = {}
    owner = ("", "")
    for row in rows:
        name, identity = (
            row.cell(columns[key].position) if key in columns else "" for key in ("line", "line_id")
        )
        owner = (name, identity) if name or identity else owner
        groups.setdefault(owner, []).append(row)
    return groups


def _rows_of(
    line: Line, columns: Mapping[str, Column], rows: Sequence[Row], notes: list[str]
) -> Sequence[Row]:
    """A GIS exports every line's towers in one file."""
    groups = _by_line(columns, rows)
    owners = [owner for owner in groups if any(owner)]
    own = [owner for owner in owners if compact(line.name) in map(compact, owner)]
    names = ", ".join(" ".join(owner).strip() for owner in owners[:8])
    if len(owners) == 1 and not own:
        notes.append(f"The file calls its line {names}, and this is {line.name}.")
    if len(owners) <= 1:
        return rows
    if len(own) != 1:
        raise InputError(f"lists several lines ({names}), and {line.name} is not clearly one; keep its rows")
    notes.append(f"The rows of {len(owners) - 1} other lines are passed over.")
    return groups[own[0]]


def markers_of_lines(
    table: Table, key: str, lines: Mapping[LineKey, Line]
) -> tuple[dict[LineKey, Line], list[str]]:
    """The lines, by name and id, with what a workbook's sheet of `key` adds to them; and notes."""
    columns, sheet = find_columns(table, key)
    problems: list[Problem] = []
    marked, notes = {}, []
    used, passed_over = set[Column](), list[Row]()
    for owner, own_rows in _by_line(columns, sheet.rows).items():
        owner = next(iter(lines)) if len(lines) == 1 and not any(owner) else owner
        with noting(problems):
            if owner not in lines:
                place = f"row {own_rows[0].number}, line"
                raise InputError(f"the workbook has no line {owner[0]!r}", place=place)
            reader = SiteReader(sheet, columns, lines[owner])
            placed = place_sites(lines[owner], key, reader.read(own_rows, key))
            used, passed_over = used | set(reader.used), passed_over + reader.passed_over
            marked[owner] = placed.line
            notes += [f"{owner[0]}, {key}: {note}" for note in placed.notes]
    if problems:
        raise InputError.many(problems)
    return marked, notes + [f"{key.title()}: {note}" for note in sheet.left_out(used, passed_over)]


def marker_rows(lines: Sequence[tuple[Mapping[str, Any], Line]], key: str) -> list[list[Any]]:
    """A sheet of the lines' towers, switches or indicators. Each comes with its `id`, if it needs one."""
    with_ids = any(label for label, _ in lines)
    extra = ["latitude", "longitude"] if key == "towers" else []
    rows: list[list[Any]] = [
        ["line", *["line_id"] * with_ids, "name", "from", "to", "distance", "unit", *extra]
    ]
    for label, line in lines:
        for marker in getattr(line, key):
            position = [getattr(marker, name) for name in extra]
            place = [*marker.section, marker.distance, line.length_unit, *position]
            rows.append([line.name, *[label.get("id")] * with_ids, marker.name, *place])
    return rows
