"""python -m scripts.snapshot_data: record a data folder of this version, which later versions must open."""

import tempfile

from faultweb import __version__
from tests.compatibility.stored_data import VERSIONS, make_snapshot

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        make_snapshot(VERSIONS / __version__, scratch)
    print(f"Wrote {VERSIONS / __version__}")
