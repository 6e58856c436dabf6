"""What stands above the evidence: the answer once, its doubts, the next step and the verdicts."""

import re

import pytest

from faultweb.events.models import Analysis
from tests.web.event_page.events import reclosed_event


def answer_card(client_as, event, role="viewer"):
    page = client_as(role).get(event.get_absolute_url()).text
    return re.search(r'<section class="card answer.*?</section>', page, re.S)[0]


def words(html):
    return " ".join(re.sub(r"<[^>]+>", " ", html).split())


def with_result(event, **changes):
    Analysis.objects.filter(pk=event.current_analysis_id).update(result=event.result | changes)


def warning(code):
    return {"code": code, "terminal": None, "message": f"About {code.replace('_', ' ')}."}


def test_the_distance_is_given_once_and_then_the_next_step_and_the_verdicts(client_as, center_event):
    text = words(answer_card(client_as, center_event))
    assert text.count(f"{center_event.distance:.1f}") == 1
    assert text.index("from Center") < text.index("Patrol sheet") < text.index("Protection at Center Correct")


def test_doubts_lead_and_notes_on_the_lines_data_fold(client_as, center_event):
    codes = ("missing_capacitance", "clipped", "ends_swapped", "doubtful_constants")
    with_result(center_event, warnings=[warning(code) for code in codes])
    shown, _, folded = answer_card(client_as, center_event, "engineer").partition("<details")
    assert re.findall(r'data-warning="(\w+)"', shown) == ["ends_swapped", "doubtful_constants", "clipped"]
    assert "Check the constants" in shown
    assert "About missing capacitance." in folded


@pytest.mark.parametrize(
    ("reclose", "said"), [("failed", "2 keeps the line out"), ("held", "none keeps the line out")]
)
def test_shots_that_disagree_give_both_places(client_as, run_tasks, reclose, said):
    event = reclosed_event(run_tasks)
    shots = [
        shot
        | {"location": event.result["location"] | {"distance": place, "low": place - 1, "high": place + 1}}
        for shot, place in zip(event.result["shots"], (30, 110), strict=True)
    ]
    with_result(event, shots=shots, reclose=reclose, warnings=[warning("shots_disagree")])
    text = words(answer_card(client_as, event).partition("<details")[0])
    assert "30.0 km from Dunmore (29.0 to 31.0)" in text
    assert "110.0 km from Dunmore (109.0 to 111.0)" in text
    assert said in text
    assert "still there" not in text
