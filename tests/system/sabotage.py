"""The product's settings, with an analysis that misbehaves on lines whose names ask for it.

The product itself has no hook for tests. Each start of such an analysis adds its process id to a file.
"""

import os
import signal
import time
from pathlib import Path

import locator
from faultweb.settings import *  # noqa: F403

_locate = locator.locate


def _sabotaged_locate(line, *args, **options):
    starts = Path(os.environ["SABOTAGE_DIR"]) / line.name
    with starts.open("a") as file:
        print(os.getpid(), file=file)
    if line.name.startswith("Killing"):
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
    while line.name.startswith("Hanging") or starts.with_suffix(".hold").exists():
        time.sleep(0.05)
    return _locate(line, *args, **options)


locator.locate = _sabotaged_locate
