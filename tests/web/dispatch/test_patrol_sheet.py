import io

import pytest
from pypdf import PdfReader

from faultweb.dispatch.workflow import add_note
from faultweb.network.services import create_line
from tests.web.dispatch.made_up import fault, feeder, line_file, location, text_of

WORDY = "The current at this end does not agree with the other, so check the transformer's ratio. " * 8


def test_the_sheet_lists_the_towers_nearest_the_answer_and_says_that_there_are_more(line, client_as):
    text = text_of(client_as("viewer").get(f"/events/{fault(line, 20.1, 15).pk}/patrol-sheet/"))
    assert "140 (start) 20.00 0.00000, 0.17966" in text
    assert "likeliest 24 of the 62 towers" in text


def crowded_events():
    trouble = {"warnings": [{"code": "poor_fit", "message": WORDY}] * 6, "is_trial": True}
    names = (
        "Alder Creek Generating Station to Birch Mountain Switchyard 138 kV, circuit 2",
        "Alder Creek Generating",
        "Birch Mountain",
    )
    others = [location(distance, 0.5, names[1:], names[1]) for distance in range(40, 47)]
    yield fault(create_line(line_file(*names)), 20, 15, alternatives=others, **trouble)
    yield fault(
        create_line(
            line_file()
            | {"towers": [{"name": f"T{n}", "section": ["Alder", "Birch"], "distance": n} for n in range(50)]}
        ),
        20,
        15,
        **trouble,
    )
    yield fault(
        feeder(), 7, on=("Fork", "North"), alternatives=[location(7, 1, ("Fork", "South"), "Sub")], **trouble
    )


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_even_a_crowded_sheet_prints_on_one_page(page, paper):
    page.sign_in("viewer")
    for event in crowded_events():
        for _ in range(5):
            add_note(event, WORDY, None)
        page.goto(f"/events/{event.pk}/patrol-sheet/")
        (printed,) = PdfReader(io.BytesIO(page.pdf(format=paper))).pages
        text = " ".join(printed.extract_text().split())
        assert "What the crew found" in text and "Printed" in text
        assert "Board" not in text
