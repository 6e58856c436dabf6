import pytest

from faultweb.dispatch.findings import save_finding
from tests.web.dispatch.made_up import fault, feeder, text_of


def found(line, said, truth, cause="Tree", margin=1.0, **result):
    event = fault(line, said, margin, **result)
    save_finding(event, None, cause=cause, distance=truth)
    return event


def card_of(line, api_as):
    return api_as("viewer").get(f"/api/v1/lines/{line.pk}/scorecard/").json()


def test_each_method_is_scored_against_the_findings(line, api_as, client_as):
    for said, truth, takagi, relay in ((10, 10.5, 12.5, 14.5), (30, 28, 27, None), (45, 46, 52, None)):
        methods = [
            {"method": "takagi", "terminal": "Alder", "distance": takagi},
            {"method": "takagi", "terminal": "Birch", "distance": None, "reason": "No record."},
            {"method": "schweitzer", "terminal": None, "sequence": "negative", "distance": truth - 0.25},
        ]
        found(line, said, truth, methods=methods, relays=[{"terminal": "Alder", "distance": relay}])
    card = card_of(line, api_as)
    figures = ("method", "count", "median_error", "largest_error", "bias")
    assert [tuple(score[name] for name in figures) for score in (card["answer"], *card["methods"])] == [
        ("answer", 3, 1, 2, -0.5),
        ("schweitzer", 3, 0.25, 0.25, -0.25),
        ("takagi", 3, 2, 6, 2),
        ("relay", 1, 4, 4, 4),
    ]
    text = text_of(client_as("viewer").get(f"/lines/{line.pk}/scorecard/"))
    assert "95% interval held 2 of 3" in text
    assert "Takagi from Alder 3 2.00 6.00 +2.00" in text


def test_the_right_distance_on_the_wrong_branch_is_a_miss(db, api_as):
    line = feeder()
    event = fault(line, 7, 0.4, on=("Fork", "North"))
    save_finding(event, None, cause="Tree", distance=7, section=("Fork", "South"))
    card = card_of(line, api_as)
    assert (card["answer"]["median_error"], card["intervals_held"]) == (pytest.approx(4), 0)


def test_faults_at_one_place_are_named_but_vague_answers_are_not_counted(line, api_as, client_as):
    together = [found(line, 25, 20.1, "bird"), found(line, 20, 19.9, "Bird"), fault(line, 20.2, 0.3)]
    fault(line, 20, 8), fault(line, 40, 0.3), fault(line, None)
    (repeat,) = card_of(line, api_as)["repeats"]
    assert sorted(repeat["events"]) == [event.pk for event in together]
    assert (repeat["low"], repeat["high"], repeat["tower"], repeat["causes"]) == (19.9, 20.2, "140", ["Bird"])
    assert "19.9 to 20.2 km Around tower 140 3 Bird" in text_of(
        client_as("viewer").get(f"/lines/{line.pk}/scorecard/")
    )


def test_an_empty_panel_says_what_to_do(line, client_as):
    assert "No findings yet. Record" in text_of(client_as("viewer").get(f"/lines/{line.pk}/scorecard/"))
