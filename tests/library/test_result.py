"""A stored result reads back whole."""

import json
import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from locator import Line, Result
from locator.methods import MethodEstimate
from locator.notices import Notice
from locator.result import Location, RecordWindows, RelayReading, Shot, Stage
from tests.compatibility.stored_data import VERSIONS, differences

words = st.text(max_size=5)
numbers = st.floats(-1e6, 1e6)
sections = st.tuples(words, words)
statuses = st.sampled_from(["located", "external", "no_fault", "undetermined"])


def maybe(values):
    return st.none() | values


def several(values):
    return st.lists(values, max_size=2).map(tuple)


spans = maybe(st.tuples(numbers, numbers))
locations = st.builds(Location, words, sections, words, numbers, numbers, numbers, maybe(numbers))
corrections = st.just({"IA": {"scale": -1.0}})
results = st.builds(
    Result,
    statuses,
    fault_type=maybe(words),
    location=maybe(locations),
    fault_resistance_ohm=maybe(numbers),
    reclose=st.sampled_from([None, "held", "failed"]),
    beyond=maybe(words),
    methods=several(st.builds(MethodEstimate, words, distance=maybe(numbers), section=maybe(sections))),
    warnings=several(st.builds(Notice, words, words, maybe(words), maybe(words), maybe(corrections))),
    alternatives=several(locations),
    stages=several(st.builds(Stage, words, numbers, numbers)),
    shots=several(st.builds(Shot, st.integers(1, 4), numbers, statuses, location=maybe(locations))),
    relays=several(st.builds(RelayReading, words, words, st.none(), maybe(numbers), words, maybe(numbers))),
    limits=several(words),
    windows=several(
        st.builds(RecordWindows, words, words, words, st.booleans(), numbers, numbers, spans, spans, numbers)
    ),
)


@given(results)
def test_a_result_comes_back_from_json_as_it_was(result):
    stored = json.loads(json.dumps([result.to_dict(), result.evidence_to_dict()]))
    assert Result.from_dict(*stored) == result


def test_a_row_without_a_distance_comes_back_as_nan():
    result = Result("located", methods=(MethodEstimate("takagi", row_distances=np.array([np.nan, 2.5])),))
    (method,) = Result.from_dict(result.to_dict(), result.evidence_to_dict()).methods
    np.testing.assert_array_equal(method.row_distances, [np.nan, 2.5])


def test_keys_that_are_missing_or_new_are_passed_over():
    assert Result.from_dict({"status": "no_fault", "line": "Alder-Birch"}) == Result("no_fault")


@pytest.mark.parametrize("version", sorted(VERSIONS.iterdir()), ids=lambda path: path.name)
def test_every_analysis_that_a_release_stored_reads_back_whole(version, tmp_path):
    with zipfile.ZipFile(version / "folder.zip") as folder:
        path = folder.extract("faultweb.sqlite3", tmp_path)
    with closing(sqlite3.connect(path)) as database:
        rows = database.execute("SELECT result, evidence, line_document FROM events_analysis").fetchall()
    assert len(rows) > 3
    for row in rows:
        answer, evidence, line = map(json.loads, row)
        answer.pop("incident", None)  # The application's own note on an answer that it took from a grid.
        result = Result.from_dict(answer, evidence, Line.from_dict(line))
        assert list(differences(answer, result.to_dict())) == []
        # Writing a likelihood thins it, so it is compared as it was read.
        densities = [curve["density"] for curve in evidence.pop("likelihood")]
        assert [curve.density.tolist() for curve in result.likelihood] == densities
        assert list(differences(evidence, result.evidence_to_dict())) == []
