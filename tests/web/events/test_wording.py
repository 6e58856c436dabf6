import pytest

from faultweb.events.headline import headline
from faultweb.events.models import Event
from faultweb.events.wording import answer_sentence
from locator import Disturbance, Line, Result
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


@pytest.mark.parametrize(
    ("disturbance", "words"),
    [
        (
            Disturbance("vt_failure", "", "Alder", "BC"),
            "VT failure on phases B, C at Alder. No fault on the line.",
        ),
        (Disturbance("power_swing", ""), "Power swing. No fault on the line."),
        (
            Disturbance("open_conductor", "", phases="A"),
            "Open conductor on phase A. It may be lying live on the ground.",
        ),
        (
            Disturbance("cut_off", "", "Birch"),
            "Record cut off at Birch. It ends too soon to show whether the line faulted, or where.",
        ),
    ],
)
def test_what_was_no_short_circuit_is_named(disturbance, words):
    columns = headline(Result(disturbance.status, disturbance=disturbance).to_dict(), LINE)
    assert answer_sentence(Event(**columns), with_line=False) == words
    assert columns["disturbance"] == disturbance.kind


def test_a_conductor_that_broke_and_then_faulted_is_said_to_be_down():
    words = sentence(distance=50, low=49.9, high=50.1, warnings=["open_conductor"])
    assert words.startswith("C and A to ground fault, 50.0")
    assert words.endswith("may be lying live on the ground.")
