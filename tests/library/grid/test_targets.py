"""The grid families' targets, by the scorer that defines them."""

import json
import subprocess
import sys

import pytest

from tests.support.paths import ROOT


@pytest.mark.slow
@pytest.mark.parametrize("family", ["grid_both", "grid_one", "grid_none", "grid_bus"])
def test_a_grid_family_meets_its_targets(family, shared):
    assert json.loads((shared / "targets.json").read_text())[family]
    command = [sys.executable, shared / "score.py", shared / "rough", family]
    scored = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, check=False)
    assert scored.stdout.endswith("every target met\n"), scored.stdout + scored.stderr
