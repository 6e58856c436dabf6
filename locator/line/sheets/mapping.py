"""The columns of another program's table of lines, for a person to say what each holds."""

from typing import NamedTuple

from locator.errors import InputError
from locator.line.json_text import looks_like_json
from locator.line.sheets.columns import find_layout, recognise
from locator.tables import read_tables
from locator.tables.sheet import HEADER_WITHIN_ROWS


class Heading(NamedTuple):
    """`key` and `unit` are what it is taken for when it is not mapped."""

    text: str
    example: str
    key: str = ""
    unit: str = ""


def list_headings(data: bytes) -> list[Heading]:
    """Of the first sheet of lines, or else of the first sheet. Empty for a file that is no table."""
    try:
        tables = [] if looks_like_json(data) else read_tables(data)
    except InputError:
        return []
    if layout := next(filter(None, map(find_layout, tables)), None):
        texts, rows = layout.found.headings, layout.found.rows
    elif tables:
        # Titles are narrower than the header under them.
        early = tables[0].rows[:HEADER_WITHIN_ROWS]
        header = max(early, key=lambda row: sum(any(map(str.isalpha, cell)) for cell in row.cells))
        texts, rows = header.cells, [row for row in early if row.number > header.number]
    else:
        return []
    return [
        Heading(" ".join(text.split()), rows[0].cell(at) if rows else "", *(recognise(text) or ()))
        for at, text in enumerate(texts)
        if text.strip()
    ]
