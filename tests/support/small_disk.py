"""A small file system that can really be filled. Only processes started with its `prefix` see it."""

import contextlib
import errno
import shutil
import subprocess
from pathlib import Path

from tests.support.processes import Process
from tests.support.servers import Missing

UNSHARE = ["unshare", "--map-root-user", "--mount"]


class SmallDisk:
    def __init__(self, folder):
        if not (shutil.which("unshare") and shutil.which("nsenter")) or subprocess.call([*UNSHARE, "true"]):
            raise Missing("needs Linux's unshare and nsenter, to make a disk that can be filled")
        self.folder = Path(folder)

    def __enter__(self):
        self.folder.mkdir()
        script = 'mount -t tmpfs -o size=64m small "$0" && echo mounted && exec sleep 3600'
        self._holder = Process([*UNSHARE, "sh", "-c", script, self.folder], self.folder.with_suffix(".log"))
        self._holder.wait_until(lambda: "mounted" in self._holder.output, "the disk")
        pid = self._holder.popen.pid
        self.prefix = ["nsenter", f"--target={pid}", "--user", "--mount", "--preserve-credentials"]
        self._from_outside = Path(f"/proc/{pid}/root{self.folder}")
        return self

    def __exit__(self, *_):
        self._holder.kill()

    @contextlib.contextmanager
    def full(self):
        filler = self._from_outside / "filler"
        try:
            with filler.open("wb", buffering=0) as file:
                while True:
                    file.write(bytes(2**20))
        except OSError as error:
            if error.errno != errno.ENOSPC:
                raise
        yield
        filler.unlink()
