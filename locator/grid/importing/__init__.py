"""Network models as utilities keep them, and bringing stored lines up to date with one."""

from locator.grid.importing.files import MAX_MODEL_BYTES, read_model
from locator.grid.importing.outcome import GridImport, ModelOptions, Remark
from locator.grid.importing.updating import carry_coupling, updated_line

__all__ = [
    "MAX_MODEL_BYTES",
    "GridImport",
    "ModelOptions",
    "Remark",
    "carry_coupling",
    "read_model",
    "updated_line",
]
