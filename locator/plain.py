"""Numbers and arrays as valid JSON, and back. A missing value is null there and NaN here."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray


def plain(value: Any) -> Any:
    """`value` with numpy types made native, and with None for whatever is not finite."""
    if value is None or type(value) in (str, int, bool):
        return value
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def real_to_plain(values: NDArray[np.floating] | None, decimals: int) -> Any:
    if values is None:
        return None
    rounded = np.round(values, decimals)
    return rounded.tolist() if np.isfinite(rounded).all() else plain(rounded)


def complex_to_plain(values: NDArray[np.complexfloating] | None, decimals: int = 2) -> Any:
    """Nested lists whose last level is [real, imaginary]."""
    if values is None:
        return None
    return real_to_plain(np.stack([values.real, values.imag], axis=-1), decimals)


def complex_from_plain(pairs: Any) -> NDArray[np.complex128] | None:
    if pairs is None:
        return None
    parts = np.array(pairs, dtype=float)
    return np.asarray(parts[..., 0] + 1j * parts[..., 1], dtype=np.complex128)
