"""ZIP archives, opened in memory. An entry's name is only ever a label, never a path."""

from __future__ import annotations

import io
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from locator.errors import InputError
from locator.records import limits
from locator.text import decode_text

_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    struct.error,
    EOFError,
    OSError,
    ValueError,
    OverflowError,
    NotImplementedError,
)
_DIRECTORY_ENTRY = b"PK\x01\x02"
_ENCRYPTED, _UTF8_NAME = 0x1, 0x800


@dataclass
class Allowance:
    """What one upload may still unpack, across all of its archives."""

    size: int = limits.MAX_UNPACKED_BYTES
    entries: int = limits.MAX_ARCHIVE_ENTRIES

    def spend(self, entries: list[zipfile.ZipInfo]) -> None:
        size = sum(entry.file_size for entry in entries)
        spent = limits.MAX_UNPACKED_BYTES - self.size
        limits.check_bytes(spent + size, limits.MAX_UNPACKED_BYTES, "unpacked, it")
        counted = limits.MAX_ARCHIVE_ENTRIES - self.entries
        limits.check_count(counted + len(entries), limits.MAX_ARCHIVE_ENTRIES, "entries")
        self.size -= size
        self.entries -= len(entries)


def looks_like_zip(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06", b"PK\x07\x08PK"))


def unpack(
    data: bytes, allowance: Allowance, wanted: Callable[[str], bool]
) -> Iterator[tuple[str, bytes | InputError]]:
    """Each wanted entry's name, with its content or the reason that it can't be had."""
    # Counted in the bytes, since opening the archive makes an object for each entry.
    if len(data) > 46 * limits.MAX_ARCHIVE_ENTRIES:
        limits.check_count(data.count(_DIRECTORY_ENTRY), limits.MAX_ARCHIVE_ENTRIES, "entries")
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _DAMAGE:
        raise InputError("the ZIP archive is cut off or damaged") from None
    entries = [entry for entry in archive.infolist() if entry.filename and not entry.is_dir()]
    allowance.spend(entries)
    for entry in entries:
        name = _name(entry)
        if not name.rpartition("/")[2].startswith("._") and wanted(name):
            try:
                yield name, _content(archive, entry)
            except InputError as error:
                yield name, error


def _name(entry: zipfile.ZipInfo) -> str:
    name = entry.filename
    if not entry.flag_bits & _UTF8_NAME and not name.isascii():
        name = decode_text(name.encode("cp437", "replace"))
    return name.replace("\\", "/")


def _content(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    limits.check_bytes(entry.file_size, limits.MAX_FILE_BYTES, "unpacked, it")
    if entry.flag_bits & _ENCRYPTED:
        raise InputError("it is protected by a password; unpack the archive and send its files")
    # Python unpacks the other methods without a bound, whatever size the entry declares.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("it is packed by another method than Deflate; unpack the archive and send its files")
    try:
        with archive.open(entry) as file:
            return file.read(entry.file_size + 1)
    except _DAMAGE:
        raise InputError("it is damaged in the archive") from None
