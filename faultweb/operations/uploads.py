"""Where an upload lies between the socket and the view."""

import contextlib
import io
import json
import logging
import tempfile
from typing import IO, Any

from django.core.files.uploadedfile import UploadedFile
from django.core.files.uploadhandler import FileUploadHandler
from waitress.buffers import OverflowableBuffer
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.utilities import Error

from faultweb.operations.refusals import RETRY_AFTER_S, SEND_AGAIN

logger = logging.getLogger(__name__)


class OneSpool(FileUploadHandler):
    """Keeps all of a request's files in one temporary file. Django's own handler holds one open for each."""

    spool: IO[bytes] | None = None

    def new_file(self, *args: Any, **kwargs: Any) -> None:
        super().new_file(*args, **kwargs)
        self.spool = self.spool or tempfile.TemporaryFile()  # noqa: SIM115 The request closes its files.
        self._start = self.spool.seek(0, io.SEEK_END)

    def receive_data_chunk(self, raw_data: bytes, start: int) -> None:
        assert self.spool
        self.spool.write(raw_data)

    def file_complete(self, file_size: int) -> UploadedFile:
        assert self.spool
        self.spool.flush()
        part: Any = _Slice(self.spool, self._start, file_size)
        return UploadedFile(part, self.file_name, self.content_type, file_size, self.charset)


class _Slice(io.BufferedIOBase):
    """One file's stretch of the spool. Closing it closes the spool, as the request does at its end."""

    def __init__(self, spool: IO[bytes], start: int, size: int) -> None:
        self._spool, self._start, self._size, self._at = spool, start, size, 0

    def close(self) -> None:
        self._spool.close()
        super().close()

    def __del__(self) -> None:
        """A file that is dropped unread must leave the spool to the others."""

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = max(offset + (0, self._at, self._size)[whence], 0)
        return self._at

    def read(self, size: int | None = -1) -> bytes:
        left = max(self._size - self._at, 0)
        self._spool.seek(self._start + self._at)
        content = self._spool.read(left if size is None or size < 0 else min(size, left))
        self._at += len(content)
        return content


class _NoRoom(Error):
    def to_response(self, ident: str | None = None) -> tuple[str, list[tuple[str, str]], bytes]:
        headers = [("Content-Type", "application/json"), ("Retry-After", str(RETRY_AFTER_S))]
        detail = f"The server can't write the upload to its temporary folder ({self.body}). {SEND_AGAIN}"
        return "507 Insufficient Storage", headers, json.dumps({"detail": detail}).encode()


class _Body(OverflowableBuffer):
    """After a failed write it drops the rest, since a client reads no answer until it has sent all."""

    failure: OSError | None = None

    def append(self, s: bytes) -> None:
        try:
            if not self.failure:
                super().append(s)
        except OSError as error:
            logger.error("An upload could not be written to %s: %s", tempfile.tempdir, error)
            self.failure = error
            with contextlib.suppress(OSError):
                self.close()
            self.buf, self.strbuf = None, b""


class _Parser(HTTPRequestParser):
    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if self.body_rcv is not None:
            self.body_rcv.buf = _Body(self.adj.inbuf_overflow)

    def received(self, data: bytes) -> int:
        consumed: int = super().received(data)
        if self.completed and self.body_rcv is not None and (failure := self.body_rcv.buf.failure):
            self.error = _NoRoom(failure.strerror)
        return consumed


class Channel(HTTPChannel):
    """A connection that answers 507 where the body can't be written. Waitress's own would be reset."""

    parser_class = _Parser
