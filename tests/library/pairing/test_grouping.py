"""The grouping by itself, on storms that are made up at random."""

from itertools import combinations

from hypothesis import assume, given
from hypothesis import strategies as st

from locator.pairing import group
from locator.pairing.facts import RecordFacts, is_same_moment

gaps_s = st.lists(st.floats(0.5, 200), min_size=1, max_size=6)
clock_errors_s = st.lists(st.floats(-8, 8), min_size=2, max_size=3)


def storm(gaps, errors):
    """A record's id is ten times its fault's number, plus its terminal's."""
    times = [sum(gaps[: fault + 1]) for fault in range(len(gaps))]
    return [
        RecordFacts(10 * fault + end, end, end, time + error, time + error - 0.1, time + error + 0.2)
        for fault, time in enumerate(times)
        for end, error in enumerate(errors)
    ]


def faults_by_event(grouping):
    return sorted(sorted({m.id // 10 for shot in event for m in shot.members}) for event in grouping.events)


@given(gaps_s, clock_errors_s, st.randoms())
def test_with_every_record_there_the_clocks_alone_sort_a_storm(gaps, errors, random):
    records = storm(gaps, errors)
    random.shuffle(records)
    assert faults_by_event(group(records, lambda *_: None)) == [[fault] for fault in range(len(gaps))]


@given(gaps_s, clock_errors_s, st.randoms())
def test_with_records_missing_the_waveforms_keep_the_faults_apart(gaps, errors, random):
    records = [record for record in storm(gaps, errors) if random.random() < 0.7]
    # Records of the very same instant are put together whatever they show.
    assume(not any(is_same_moment(a, b) and a.id // 10 != b.id // 10 for a, b in combinations(records, 2)))
    grouping = group(records, lambda one, other: one.id // 10 == other.id // 10)
    assert faults_by_event(grouping) == [[fault] for fault in sorted({s.id // 10 for s in records})]
