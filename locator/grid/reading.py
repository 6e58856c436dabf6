"""A grid from its files."""

import re
from os import PathLike
from pathlib import Path

from locator.errors import InputError
from locator.grid.importing import MAX_MODEL_BYTES, ModelOptions, read_model
from locator.grid.model import Grid

# CGMES names a model's files alike, but for the profile.
_EQUIPMENT = re.compile(r"(?<![a-z])EQ(?![a-z])", re.IGNORECASE)
PROFILES = ("SC", "TP", "SSH", "GL")


def read_grid(path: str | PathLike[str], options: ModelOptions | None = None) -> Grid:
    """Reads a grid file, a PSS/E RAW file, a CGMES equipment file, or a ZIP of a model.

    A RAW file finds its SEQ, and an equipment file its other profiles, in its folder.
    `read_model` also says what was left out or assumed.
    """
    path = Path(path)
    try:
        return read_model({each.name: _content(each) for each in (path, *_companions(path))}, options).grid
    except OSError as error:
        raise InputError(f"can't be read: {error.strerror}", file=str(error.filename or path)) from None


def _content(path: Path) -> bytes:
    """No more of it than is needed to refuse it as too large."""
    with path.open("rb") as file:
        return file.read(min(path.stat().st_size, MAX_MODEL_BYTES) + 1)


def _companions(path: Path) -> list[Path]:
    name = path.name.lower()
    wanted = (
        {_EQUIPMENT.sub(profile.lower(), name) for profile in PROFILES} if name.endswith(".xml") else set()
    )
    if name.endswith(".raw"):
        wanted = {f"{path.stem.lower()}.seq"}
    return (
        sorted(each for each in path.parent.iterdir() if each.name.lower() in wanted - {name})
        if wanted
        else []
    )
