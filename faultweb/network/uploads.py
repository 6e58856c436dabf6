from collections.abc import Iterable

from django.core.files.uploadedfile import UploadedFile

from locator import InputError
from locator.grid import MAX_MODEL_BYTES
from locator.tables import MAX_SHEET_BYTES


def content_of(upload: UploadedFile) -> bytes:
    """No more of it than the readers need to refuse it as too large."""
    return bytes(upload.read(MAX_SHEET_BYTES + 1))


def model_files(uploads: Iterable[UploadedFile]) -> dict[str, bytes]:
    files = {}
    for upload in uploads:
        if upload.name in files:
            raise InputError("is given twice", file=upload.name)
        files[str(upload.name)] = bytes(upload.read(min(upload.size or 0, MAX_MODEL_BYTES) + 1))
    return files
