"""Whatever the bytes, the readers give a sound record or an `InputError`."""

import random
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.library.records.fuzz import exercise, seeds, with_awkward_word

SEEDS = seeds()
FINDINGS = sorted((Path(__file__).parent / "findings").iterdir())


def test_the_seeds_are_records():
    assert all(exercise(seed) for seed in SEEDS[:-1])


@pytest.mark.parametrize("path", FINDINGS, ids=lambda path: path.name)
def test_what_the_fuzzer_found(path):
    assert exercise(path.read_bytes()) <= 2


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.sampled_from(SEEDS), st.integers(0, 2**32), st.integers(1, 4))
def test_mutated_files(data, seed, changes):
    choices = random.Random(seed)
    for _ in range(changes):
        data = with_awkward_word(data, choices)
    assert exercise(data) <= 2
