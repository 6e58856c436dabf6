import pytest

from faultweb.events.headline import headline
from faultweb.events.models import Event
from faultweb.events.wording import answer_sentence
from locator import Line
from tests.web.events.cases import TAPPED, line_file

LINE = Line.from_dict(line_file(TAPPED))


def sentence(status="located", warnings=(), beyond=None, **place):
    location = {"from": "Alder", "section": ["Tap", "Birch"], "unit": "km"} | place if place else None
    result = {"status": status, "fault_type": "CAG", "location": location, "beyond": beyond}
    columns = headline(result | {"warnings": [{"code": code} for code in warnings]}, LINE)
    return answer_sentence(Event(**columns), with_line=False)


def test_the_margin_is_the_longer_arm_rounded_up_and_the_far_end_is_on_the_faults_branch():
    # Birch is 43.9 + 19.13 km from Alder.
    assert sentence(distance=50.03, low=49.5, high=51.24) == (
        "C and A to ground fault, 50.0 km from Alder (13.0 km from Birch), give or take 1.3 km, "
        "on the section from Tap to Birch."
    )


@pytest.mark.parametrize(
    ("doubt", "ending"),
    [
        ({"probability": 0.6}, "only 60% likely."),
        ({"probability": 0.98}, "Tap to Birch."),
        ({"warnings": ["poor_fit"]}, "The records fit the line poorly."),
    ],
)
def test_a_narrow_interval_does_not_hide_a_doubt(doubt, ending):
    assert sentence(distance=50, low=49.9, high=50.1, **doubt).endswith(ending)


def test_a_fault_elsewhere_names_no_distance():
    assert sentence("external", beyond="Cedar") == "C and A to ground fault outside the line, behind Cedar."
