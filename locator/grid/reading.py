"""A grid from its file."""

from os import PathLike
from pathlib import Path

from locator.errors import InputError
from locator.grid.model import Grid
from locator.line.json_text import parse_json


def read_grid(path: str | PathLike[str]) -> Grid:
    """Reads a grid file."""
    name = Path(path).name
    try:
        return Grid.from_dict(parse_json(Path(path).read_bytes()))
    except OSError as error:
        raise InputError(f"can't be read: {error.strerror}", file=str(path)) from None
    except InputError as error:
        raise error.in_file(name) from None
