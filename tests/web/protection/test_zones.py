import pytest

import locator
from faultweb.events.models import Event
from faultweb.network.services import create_line
from tests.support.forms import form_with
from tests.web.event_page.events import example_event, text_of
from tests.web.events import cases


def zones_at(api_as, event, end=0, query=""):
    locus = api_as("viewer").get(f"/api/v1/events/{event.pk}/evidence/locus/{query}").json()["ends"][end]
    return {zone["name"]: zone["entered_ms"] for zone in locus["zones"]}


def test_typed_zones_are_drawn_with_when_the_locus_entered(api_as, client_as, event):
    """The fault is at 40% of the line, so it lies in a zone set to 80% and not in one set to 20%."""
    line_ohm, engineer = abs(event.line.to_locator().sections[0].z1), client_as("engineer")
    url = f"/protection/zones/{event.line.terminals.first().pk}/"
    typed = form_with("0-name", engineer.get(url))
    for row, (name, share, loops) in enumerate(
        (("Long", 0.8, "both"), ("Short", 0.2, "both"), ("P", 1, "phase"))
    ):
        typed |= {f"{row}-name": name, f"{row}-reach_ohm": share * line_ohm, f"{row}-angle_deg": 82}
        typed[f"{row}-loops"] = loops
    assert engineer.post(url, typed | {"1-angle_deg": ""}).status_code == 400
    assert engineer.post(f"{url}?event={event.pk}", typed).url == f"{event.get_absolute_url()}#locus"
    entered = zones_at(api_as, event)
    assert (list(entered), entered["Short"]) == (["Long", "Short"], None)
    assert 5 < entered["Long"] < 25
    assert zones_at(api_as, event, query="?loop=BC") == {"Long": None, "Short": None, "P": None}
    assert "Short Never entered" in text_of(engineer.get(f"/events/{event.pk}/evidence/locus/"))
    assert "changed this while your page was open" in engineer.post(url, typed | {"0-name": "Mine"}).text


def test_zones_are_set_by_the_api(api_as, event):
    url, engineer = f"/api/v1/lines/{event.line_id}/zones/", api_as("engineer")
    zone = {"name": "Z1", "reach_ohm": 30, "angle_deg": 80}
    for wrong in ({"terminal": "T", "zones": []}, {"terminal": "R", "zones": [zone | {"reach_ohm": -1}]}):
        assert engineer.put(url, wrong, "json").status_code == 400
    listed = engineer.put(url, {"terminal": "R", "zones": [zone]}, "json").json()["terminals"]
    assert [len(each["zones"]) for each in listed] == [0, 1]


@pytest.mark.slow
def test_a_real_relays_zones_come_from_its_record(api_as, shared, run_tasks):
    """The publisher puts the fault at a sixth of the line from A, in its zone 1 and in B's zone 2 alone."""
    folder = shared / "cases/field/hard/2019-03-28-cev"
    line = create_line(locator.read_line(folder / "line.json").to_dict())
    for end in "AB":
        cases.send({f"{end}.CEV": (folder / f"{end}.CEV").read_bytes()}, line=line, terminal=end)
    run_tasks()
    near, far = (zones_at(api_as, Event.objects.get(line=line), end) for end in (0, 1))
    assert [name for name, entered_ms in near.items() if entered_ms] == ["Zone 1 mho", "Zone 2 mho"]
    assert [name for name, entered_ms in far.items() if entered_ms] == ["Zone 2 mho"]


def test_the_relays_distances_stand_beside_ours_and_are_added_up(api_as, client_as, run_tasks):
    """The manual prints 123.75 and 11.76 miles, on a line of 121.48."""
    event = example_event("center-jamestown-1985", run_tasks)
    readings = api_as("viewer").get(f"/api/v1/events/{event.pk}/evidence/methods/").json()["readings"]
    assert [end["relay"] for end in readings["ends"]] == pytest.approx([123.75, 11.76], abs=0.01)
    assert sum(end["ours"] for end in readings["ends"]) == pytest.approx(121.48)
    text = text_of(client_as("viewer").get(event.get_absolute_url()))
    assert "They do not add up to the line: together 135.5 mi, of 121.5." in text
