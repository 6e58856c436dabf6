from django.core.files.uploadedfile import UploadedFile

from locator.tables import MAX_SHEET_BYTES


def content_of(upload: UploadedFile) -> bytes:
    """No more of it than the readers need to refuse it as too large."""
    return bytes(upload.read(MAX_SHEET_BYTES + 1))
