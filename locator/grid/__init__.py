"""Stations, the lines and couplings between them, and the files that describe them."""

from locator.grid.model import Grid
from locator.grid.parts import Coupling, Station, Tie, Transformer
from locator.grid.reading import read_grid

__all__ = ["Coupling", "Grid", "Station", "Tie", "Transformer", "read_grid"]
