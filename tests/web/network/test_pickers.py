"""No select holds every line of a large fleet, and each can still be chosen."""

import pytest

from faultweb.dispatch.models import Subscription
from faultweb.network.models import Line, Terminal
from faultweb.network.pickers import Picker
from tests.support.forms import form_with


@pytest.fixture
def fleet(db):
    rated = {"frequency_hz": 60, "voltage_kv": 138, "length_unit": "km"}
    lines = Line.objects.bulk_create(Line(name=f"L{number:03}", **rated) for number in range(800))
    Terminal.objects.bulk_create(
        Terminal(line=line, name=f"{side} {line.name[1:]}", position=position)
        for line in lines
        for position, side in enumerate(("North", "South"))
    )
    return lines


@pytest.mark.parametrize("address", ["/", "/feeds/new/", "/reading/", "/notifications/webhooks/new/"])
def test_no_page_lists_the_fleet(fleet, client_as, address):
    text = client_as("engineer").get(address).text
    assert "data-picker" in text
    assert "L400" not in text


def test_a_search_takes_words_in_any_order_and_says_when_there_is_more(fleet, client_as):
    def search(source, words):
        return client_as("viewer").get(f"/choices/{source}/", {"q": words}).json()

    south = Terminal.objects.get(name="South 417")
    assert search("terminals", "417 south")["choices"] == [[str(south.pk), "South 417, on L417"]]
    assert search("lines", "north 417") == {"choices": [[str(south.line_id), "L417"]], "has_more": False}
    assert search("ends", "L417")["choices"][0] == [f"line-{south.line_id}", "Any end of L417"]
    assert search("stations", "south")["has_more"]


def test_what_is_chosen_stays_chosen(fleet, client_as):
    page = client_as("viewer").get("/", {"line": fleet[700].pk, "station": "North 700"})
    shown = form_with("station", page)
    assert (shown["line"], shown["station"]) == (str(fleet[700].pk), "North 700")
    assert "Any end of L700" in Picker("ends").render("end", f"line-{fleet[700].pk}")


def test_lines_are_chosen_by_keyboard_and_by_mouse(page, fleet):
    page.sign_in("dispatcher")
    page.goto("/notifications/mail/new/")
    page.get_by_label("Address").fill("crew@utility.example")
    box = page.get_by_role("combobox", name="Lines")
    for name in ("L417", "L600"):
        box.fill(name)
        page.get_by_role("option", name=name).wait_for()
        box.press("Enter")
    box.fill("south 799")
    page.get_by_role("option", name="L799").click()
    page.get_by_role("button", name="Remove L600").click()
    page.get_by_role("button", name="Save").click()
    page.get_by_text("is saved").wait_for()
    assert [line.name for line in Subscription.objects.get().lines.all()] == ["L417", "L799"]

    page.goto("/reading/")
    page.get_by_role("combobox", name="Line").fill("L41")
    page.get_by_role("option", name="L419").wait_for()
    assert not page.get_by_role("combobox", name="Line").evaluate("input => input.checkValidity()")
