"""Stations, the lines and couplings between them, and the files that describe them."""

from locator.grid.importing import (
    MAX_MODEL_BYTES,
    GridImport,
    ModelOptions,
    Remark,
    carry_coupling,
    read_model,
    updated_line,
)
from locator.grid.model import Grid
from locator.grid.parts import Coupling, Station, Tie, Transformer
from locator.grid.reading import read_grid

__all__ = [
    "MAX_MODEL_BYTES",
    "Coupling",
    "Grid",
    "GridImport",
    "ModelOptions",
    "Remark",
    "Station",
    "Tie",
    "Transformer",
    "carry_coupling",
    "read_grid",
    "read_model",
    "updated_line",
]
