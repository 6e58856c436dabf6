"""Stored keys and codes as people read them."""

import re

_UNITS = {
    **{"hz": "Hz", "kv": "kV", "ka": "kA", "a": "A", "mva": "MVA", "ohm": "Ω", "deg": "degrees"},
    **{"s": "s", "ms": "ms", "us": "µs", "m": "m", "km": "km"},
}
_NAMES = {
    **{name: name.upper() for name in ("ct", "vt", "id", "url")},
    **{"terminals": "terminal", "sections": "section", "towers": "tower", "switches": "switch"},
    **{"indicators": "indicator", "workflow": "state", "username": "user name", "overrides": "choice of"},
    **{"low": "interval from", "high": "interval to", "alarms": "warnings"},
}
_KEY = re.compile(r"[a-z][a-z0-9]*(?:_[a-z][a-z0-9]*)*")
_CONSTANT = re.compile(r"[rxbgzk][012]m?")


def key_words(key: str) -> str:
    """`travel_time_us` reads "travel time (µs)", and `x1` "X1". What is no key stays as it is."""
    if not _KEY.fullmatch(key):
        return key
    parts = key.removeprefix("is_").split("_")
    unit = f" ({_UNITS[parts.pop()]})" if len(parts) > 1 and parts[-1] in _UNITS else ""
    names = _NAMES if len(parts) == 1 else {name: _NAMES[name] for name in ("ct", "vt", "id", "url")}
    return (
        " ".join(part.capitalize() if _CONSTANT.fullmatch(part) else names.get(part, part) for part in parts)
        + unit
    )


def path_words(path: str) -> str:
    """Keys and names with spaces between them, such as "sections 2 x1"."""
    *within, last = path.split(" ")
    # A list that is shown whole keeps its plural.
    is_list = last.endswith("s") and last.startswith(_NAMES.get(last, " "))
    return " ".join([*map(key_words, within), last if is_list else key_words(last)])
