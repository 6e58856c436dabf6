"""Reading and writing files of towers, switches or indicators."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from locator.errors import InputError, Problem, noting
from locator.line import Line, carry_markers, find_renames
from locator.line.bulk import without_collecting
from locator.line.json_text import looks_like_json, parse_json
from locator.line.routes import gis
from locator.line.routes.columns import find_columns
from locator.line.routes.listing import KINDS, SiteReader
from locator.line.routes.placing import Placed, RouteOptions, place_sites
from locator.tables import MAX_SHEET_BYTES, Column, Row, Sheet, Table, compact, read_tables

LineKey = tuple[str, str]
StoredLines = Callable[[str], Sequence[Line]]
"""The lines that are stored under a name."""


@without_collecting()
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
    table: Table,
    key: str,
    lines: Mapping[LineKey, Line],
    stored: StoredLines = lambda name: (),
    former_names: dict[LineKey, str] | None = None,
) -> tuple[dict[LineKey, Line], list[str]]:
    """The lines, by name and id, with what a workbook's sheet of `key` adds to them; and notes.

    People export a workbook, correct a line's length or name, and leave its other sheets alone. So rows that
    still describe the `stored` line follow it to its new length, and its old name goes in `former_names`.
    """
    columns, sheet = find_columns(table, key)
    problems: list[Problem] = []
    marked, notes, former_names = {}, [], {} if former_names is None else former_names
    used, passed_over = set[Column](), list[Row]()
    groups = _by_line(columns, sheet.rows)
    for listed, own_rows in groups.items():
        with noting(problems):
            owner = _owner(listed, {each: lines[each] for each in lines if each not in groups}, lines, stored)
            if owner is None:
                place = f"row {own_rows[0].number}, line"
                raise InputError(f"the workbook has no line {listed[0]!r}", place=place)
            if listed[0] and listed != owner:
                former_names[owner] = listed[0]
            reader = SiteReader(sheet, columns, lines[owner])
            placed = _following(sheet, columns, own_rows, key, lines[owner], stored(listed[0] or owner[0]))
            sites = reader.read(own_rows, key)
            placed = placed or place_sites(lines[owner], key, sites)
            used, passed_over = used | set(reader.used), passed_over + reader.passed_over
            marked[owner] = placed.line
            notes += [f"{owner[0]}, {key}: {note}" for note in placed.notes]
    if problems:
        raise InputError.many(problems)
    return marked, notes + [f"{key.title()}: {note}" for note in sheet.left_out(used, passed_over)]


def _owner(
    listed: LineKey, unlisted: Mapping[LineKey, Line], lines: Mapping[LineKey, Line], stored: StoredLines
) -> LineKey | None:
    """Rows that name no line of the workbook are those of the one new line that can have had their name."""
    if listed in lines:
        return listed
    if len(lines) == 1 and unlisted:
        return next(iter(lines))
    ends = [set(line.terminal_names) for line in stored(listed[0])]
    new = [key for key, line in unlisted.items() if set(line.terminal_names) in ends and not stored(key[0])]
    return new[0] if len(new) == 1 else None


def _following(
    sheet: Sheet,
    columns: Mapping[str, Column],
    rows: Sequence[Row],
    key: str,
    new: Line,
    stored: Sequence[Line],
) -> Placed | None:
    """If the line has changed and most rows have not, each keeps its share of the way."""
    for old in stored:
        if _shape(old) == _shape(new):
            continue
        bare = old.model_copy(update={key: ()})
        try:
            placed = place_sites(bare, key, SiteReader(sheet, columns, bare).read(rows, key))
        except InputError:
            continue
        places = {(marker.name, round(marker.distance, 6)) for marker in getattr(old, key)}
        unmoved = sum(
            (marker.name, round(marker.distance, 6)) in places for marker in getattr(placed.line, key)
        )
        if 2 * unmoved > len(placed.names):
            carried = carry_markers(key, placed.line.to_dict()[key], old, new, find_renames(old, new))
            note = "The line has changed and these have not, so each keeps its share of the way."
            return Placed(Line.from_dict(new.to_dict() | {key: carried}), placed.names, (*placed.notes, note))
    return None


def _shape(line: Line) -> object:
    return line.length_unit, {(section.key, section.length) for section in line.sections}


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
