import os
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from django.core.files.base import ContentFile

from faultweb.operations.s3 import BucketStorage
from faultweb.operations.storage import DurableStorage


def files_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def test_a_write_that_fails_half_way_leaves_no_file(tmp_path):
    class Breaking(ContentFile):
        def chunks(self):
            yield b"half"
            raise OSError("no space")

    with pytest.raises(OSError, match="no space"):
        DurableStorage(tmp_path).save("records/ab/abc", Breaking(b""))
    assert files_in(tmp_path) == []


def test_two_writers_of_one_name_make_one_file(tmp_path):
    names = [DurableStorage(tmp_path).save("records/ab/abc", ContentFile(b"same")) for _ in range(2)]
    assert names == ["records/ab/abc"] * 2
    assert files_in(tmp_path) == ["records/ab/abc"]


def test_old_drafts_are_removed_and_those_being_written_are_not(tmp_path):
    drafts = tmp_path / ".incoming"
    drafts.mkdir()
    for name in ("old", "new"):
        (drafts / name).touch()
    os.utime(drafts / "old", (0, 0))
    DurableStorage(tmp_path).save("a", ContentFile(b"a"))
    assert files_in(tmp_path) == [".incoming/new", "a"]


def test_an_upload_to_a_bucket_carries_no_checksum_that_other_makers_refuse():
    heard = []

    class Store(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def do_PUT(self):
            heard.append((str(self.headers).lower(), self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(200)
            self.send_header("Content-Length", "0")
            self.end_headers()

    with ThreadingHTTPServer(("127.0.0.1", 0), Store) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        keys = {"access_key": "test", "secret_key": "test", "region_name": "us-east-1"}
        bucket = BucketStorage(bucket_name="b", endpoint_url=f"http://127.0.0.1:{server.server_port}", **keys)
        bucket.save("records/ab/abc", ContentFile(b"samples"))
        server.shutdown()
    ((headers, body),) = heard
    assert (body, "checksum" in headers) == (b"samples", False)
