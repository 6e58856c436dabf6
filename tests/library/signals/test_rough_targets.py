"""The events that are no plain short circuit keep their targets, by the scorer that comes with the cases."""

import os
import subprocess
import sys

import pytest

from tests.support.paths import ROOT

FAMILIES = [
    "no_fault",
    "open_conductor",
    "tree",
    "next_circuit",
    "relay_test_elsewhere",
    "closing",
    "awkward",
]


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_a_family_meets_its_targets(family, shared):
    command = [sys.executable, shared / "score.py", shared / "rough", family, "-v"]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"PYTHONPATH": str(ROOT)})
    assert done.stdout.endswith("every target met\n"), done.stdout + done.stderr
