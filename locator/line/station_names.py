"""Whether the name in a file is a terminal's."""

import re
import unicodedata
from functools import lru_cache

from locator.line.relay_settings import station_in

# Words that say only that this is a station, in the languages that recorders are most often set up in.
_FILLER = frozenset({"se", "ss", "sub", "subst", "substation", "station", "subestacao", "subestacion", "uw"})
_VOLTAGE = re.compile(r"\d+(?:[.,]\d+)? *kv(?![a-z])")


def words(text: str) -> tuple[str, ...]:
    """Without case, accents or punctuation."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return tuple(re.findall(r"[^\W_]+", _VOLTAGE.sub(" ", letters.casefold())))


@lru_cache(maxsize=32_768)  # A recorder's first record is compared with every terminal's name.
def station_key(name: str) -> str:
    """The same for "SE SÃO JOÃO 230kV" and "Sao Joao"."""
    spoken = words(name)
    return "".join([word for word in spoken if word not in _FILLER] or spoken)


def heading_keys(heading: str) -> set[str]:
    """The keys that a record's station could have: the heading may also name the line."""
    return {station_key(heading), station_key(station_in(heading))} - {""}


def file_keys(name: str, folder: str = "") -> set[str]:
    """The keys of a file's name and its folders, which collectors often name after the station."""
    return {station_key(part) for part in (name.rpartition(".")[0] or name, *folder.split("/"))} - {""}


def mentions(text: tuple[str, ...], name: str) -> bool:
    """Whether a name stands in a text as whole words."""
    wanted = words(name)
    return bool(wanted) and any(text[at : at + len(wanted)] == wanted for at in range(len(text)))
