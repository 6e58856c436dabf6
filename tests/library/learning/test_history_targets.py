"""Lines with a past, from another simulator. No target that has been met may be lost."""

import json

import pytest

from benchmarks.accuracy import figures, misses, score
from benchmarks.learning import with_a_past


@pytest.mark.slow
@pytest.mark.parametrize("family", ["history_one_end", "history_two_end"])
def test_a_family_with_a_past_meets_its_targets(family, shared):
    targets = json.loads((shared / "targets.json").read_text())[family]
    assert misses(figures([score(case) for case in with_a_past(shared / "rough")[family]]), targets) == []
