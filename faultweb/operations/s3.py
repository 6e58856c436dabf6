"""Uploaded files in an S3 bucket."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from boto3.exceptions import Boto3Error
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from django.core.files import File
from storages.backends.s3 import S3Storage


@contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except (Boto3Error, BotoCoreError, ClientError) as error:
        raise ConnectionError(f"The file store failed: {error}") from error


class BucketStorage(S3Storage):
    """Fails soon, and with OSError as a disk does, so that callers need not know which store they have."""

    def __init__(self, **options: Any) -> None:
        timeouts = Config(connect_timeout=3, read_timeout=10, retries={"total_max_attempts": 2})
        # boto3 adds a CRC32 to every upload, in a form that several other makers' stores refuse.
        checksums = Config(
            request_checksum_calculation="when_required", response_checksum_validation="when_required"
        )
        super().__init__(client_config=timeouts.merge(checksums), file_overwrite=True, **options)

    def _open(self, name: str, mode: str = "rb") -> File[bytes]:
        with _as_os_error(), super()._open(name, mode) as remote:
            return File(io.BytesIO(remote.read()), name)

    def _save(self, name: str, content: File[bytes]) -> str:
        with _as_os_error():
            return str(super()._save(name, content))

    def exists(self, name: str) -> bool:
        with _as_os_error():
            return bool(super().exists(name))

    def size(self, name: str) -> int:
        with _as_os_error():
            return int(super().size(name))
