"""Column headings as people write them: "Length (km)", "x1_pu", "|Z1| Ω/mi"."""

import re
import unicodedata
from collections.abc import Iterator, Mapping

_BLANKS = {"", "-", "–", "—", "n/a", "na", "nan", "null", "none"}
_SYMBOLS = str.maketrans(
    {"ω": " ohm", "μ": "u", "%": " percent ", "°": " deg ", "∠": " angle ", "/": " per ", "#": " no "}
)


def is_blank(cell: str) -> bool:
    return cell.casefold() in _BLANKS


def words(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKC", text[:300].replace("º", "°")).casefold().translate(_SYMBOLS)
    return re.findall(r"[^\W_]+", plain)


def compact(text: str) -> str:
    """Without case, spaces and punctuation, so that every spelling of a name is the same."""
    return "".join(words(text))


def readings(heading: str, keys: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """Each way to take a heading as one of the compact `keys` and a rest, such as a unit. Longest first."""
    parts = words(heading)
    for size in range(len(parts), 0, -1):
        if key := keys.get("".join(parts[:size])):
            rest = parts[size:]
            yield key, "".join(rest[1:] if rest[:1] == ["in"] and rest[1:] else rest)


def spellings(names: Mapping[str, str]) -> dict[str, str]:
    """From each key's other names, parted by commas, to a table from every compact spelling to its key."""
    return {compact(name): key for key, others in names.items() for name in (key, *others.split(",")) if name}
