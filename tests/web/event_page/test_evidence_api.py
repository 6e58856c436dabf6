"""Expected values are those printed in the SEL-PROFILE manual and by Bartz and Schweitzer."""

import json

import numpy as np
import pytest

from faultweb.event_page.tables.catalogue import TABLES
from faultweb.events.models import Event
from faultweb.events.services import request_analysis
from tests.web.event_page.events import example_event
from tests.web.events.cases import line_file


@pytest.fixture
def get(api_as):
    client = api_as("viewer")

    def evidence(event, name, status=200, **query):
        response = client.get(f"/api/v1/events/{event.pk}/evidence/{name}/", query)
        assert response.status_code == status, response.content
        return json.loads(response.content, parse_constant=pytest.fail)

    return evidence


def one(rows, **wanted):
    (row,) = (row for row in rows if wanted.items() <= row.items())
    return row


def in_row(table, values, number):
    return values[[row["row"] for row in table["rows"]].index(number)]


def test_methods_stand_beside_the_answer(get, manual_event):
    table = get(manual_event, "methods")
    reactance = one(table["methods"], method="reactance", terminal="S")
    assert table["answer"]["distance"] == pytest.approx(50, abs=0.7)
    assert reactance["distance"] == pytest.approx(35.43, abs=0.3)
    assert reactance["off_answer"] == pytest.approx(35.43 - 50, abs=1)
    assert one(table["methods"], method="three_terminal")["reason"]


def test_distances_from_the_far_end_in_km_and_per_unit(get, manual_event):
    for unit, expected in (("km", 79.02 * 1.609344), ("pu", 0.7902)):
        table = get(manual_event, "methods", unit=unit, **{"from": "R"})
        assert (table["unit"], table["origin"]) == (unit, "R")
        distance = one(table["methods"], method="reactance", terminal="R")["distance"]
        assert distance == pytest.approx(expected, rel=0.01)


def test_the_relays_own_location_is_listed(get, center_event):
    relay = one(get(center_event, "methods")["relays"], terminal="Center")
    assert (relay["reading"], relay["distance"], relay["differences"]) == (123.75, 123.75, [])


def test_a_relay_set_unlike_the_line_is_shown(get, run_tasks):
    (section,) = line_file("center-jamestown-1985")["sections"]
    event = example_event("center-jamestown-1985", run_tasks, sections=[section | {"x0": 254.59}])
    differences = one(get(event, "methods")["relays"], terminal="Center")["differences"]
    assert any(row["percent"] == pytest.approx(-15.2, abs=0.6) for row in differences)


@pytest.mark.parametrize("unit", ["mi", "km", "pu"])
def test_the_likelihood_integrates_to_one_in_any_unit(get, center_event, unit):
    (section,) = get(center_event, "likelihood", unit=unit)["sections"]
    assert np.trapezoid(section["density"], section["distance"]) == pytest.approx(1, abs=0.03)


def test_phasors_of_one_row(get, manual_event):
    end = one(get(manual_event, "phasors", row=20)["ends"], terminal="S")
    va, ia = (one(end["fault"][key]["phases"], name="A") for key in ("voltage_v", "current_a"))
    assert (va["magnitude"], ia["magnitude"]) == pytest.approx((62280, 4689.29), rel=1e-3)
    assert va["angle_deg"] - ia["angle_deg"] == pytest.approx(-7.31 + 22.19, abs=0.1)
    assert one(end["prefault"]["voltage_v"]["phases"], name="A")["angle_deg"] == pytest.approx(0, abs=1e-6)


def test_convergence_across_rows_and_sequences(get, manual_event):
    table = get(manual_event, "convergence")
    for sequence, printed in (("zero", 49.57), ("positive", 49.90), ("negative", 49.75)):
        series = one(table["series"], method="schweitzer", sequence=sequence)
        assert in_row(table, series["distances"], 20) == pytest.approx(printed, abs=0.6)
    from_s = get(manual_event, "convergence", terminal="S")
    reactance = one(from_s["series"], method="reactance")["distances"]
    assert in_row(from_s, reactance, 22) == pytest.approx(35.19, abs=0.03)


def test_six_loops_of_the_manual(get, manual_event):
    table = get(manual_event, "loops", terminal="S", method="reactance")
    assert list(table["loops"]) == ["AG", "BG", "CG", "AB", "BC", "CA"]
    assert in_row(table, table["loops"]["AG"], 19) == pytest.approx(35.51, abs=0.03)
    takagi = get(manual_event, "loops")
    row = [in_row(takagi, distances, 19) for distances in takagi["loops"].values()]
    # The healthy loops move with the choice of prefault, and BC divides by next to nothing.
    assert row[:4] == pytest.approx([49.12, -383.85, 285.79, 270.07], rel=0.02)


def test_profile_at_the_manuals_point(get, manual_event):
    table = get(manual_event, "profile", distance=49.78, row=20)
    va = {
        (each["terminal"], each["place"]): each["voltage_v"]["phases"][0]["magnitude"]
        for each in table["stations"]
    }
    assert not table["at_fault"]
    assert [va["S", "bus"], va["S", "point"], va["R", "point"], va["R", "bus"]] == pytest.approx(
        [62280, 54680, 54540, 63770], rel=3e-3
    )


@pytest.mark.parametrize("origin", ["S", "R"])
def test_the_profiles_cross_at_the_fault(get, manual_event, origin):
    places = np.linspace(0, 100, 1001)
    curves = []
    for curve in get(manual_event, "profile", **{"from": origin})["curves"]:
        assert curve["distance"][0] == pytest.approx(0 if curve["terminal"] == origin else 100, abs=1e-6)
        order = np.argsort(curve["distance"])
        curves.append(
            np.interp(places, *np.array([curve["distance"], curve["voltage_v"]["negative"]])[:, order])
        )
    assert places[np.abs(curves[0] - curves[1]).argmin()] == pytest.approx(50, abs=1.5)


def test_the_locus_with_the_line_on_it(get, manual_event):
    table = get(manual_event, "locus")
    end = one(table["ends"], terminal="S")
    assert end["line_paths"][0][-1] == {"name": "R", "r_ohm": 1.39, "x_ohm": 7.88}
    assert end["fault"]["x_ohm"] == pytest.approx(7.88 / 2, rel=0.02)
    assert in_row(table, end["x_ohm"], 19) == pytest.approx(0.3551 * 7.88, rel=0.005)


def test_waveforms_carry_their_windows(get, manual_event):
    record = one(get(manual_event, "waveforms")["records"], terminal="S")
    assert record["prefault_s"][1] <= record["inception_s"] + 1e-6 <= record["fault_s"][0] + 2e-6
    assert [channel["name"] for channel in record["channels"]] == ["IA", "IB", "IC", "VA", "VB", "VC"]
    peak = max(map(abs, record["channels"][0]["values"]))
    assert 4689 <= peak <= 1.02 * 4689.29 * 2**0.5


def test_comparison_names_what_changed(get, manual_event, run_tasks):
    first = manual_event.current_analysis_id
    assert "no earlier analysis" in get(manual_event, "comparison", 400)["detail"]
    request_analysis(manual_event, overrides={"rows": [22, 22]})
    run_tasks()
    table = get(manual_event, "comparison")
    assert (table["before"]["analysis"], table["after"]["fault_rows"]) == (first, [22, 22])
    assert table["inputs"] == [{"name": "Fault rows", "before": None, "after": "22 to 22"}]
    assert one(table["methods"], label="Reactance", terminal="S")["after"] == pytest.approx(35.19, abs=0.03)
    assert get(manual_event, "comparison", analysis=first, against=first)["moved"] == 0


@pytest.mark.parametrize(
    ("name", "query", "place"),
    [
        ("methods", {"unit": "yards"}, "unit"),
        ("methods", {"from": "Nowhere"}, "from"),
        ("methods", {"analysis": "9" * 30}, "analysis"),
        ("phasors", {"row": 4000}, "row"),
        ("phasors", {"row": "9" * 30}, "row"),
        ("loops", {"terminal": "X\x00"}, "terminal"),
        ("loops", {"terminal": "X"}, "terminal"),
        ("convergence", {"terminal": "X"}, "terminal"),
        ("profile", {"distance": "nan"}, "distance"),
        ("profile", {"distance": 101}, "distance"),
        ("locus", {"loop": "XY"}, "loop"),
    ],
)
def test_a_bad_choice_is_refused_by_name(get, manual_event, name, query, place):
    assert get(manual_event, name, 400, **query)["problems"][0]["place"] == place


def test_another_events_analysis_is_not_found(get, manual_event, center_event):
    assert (
        "has no analysis"
        in get(manual_event, "methods", 404, analysis=center_event.current_analysis_id)["detail"]
    )


def test_an_event_without_an_analysis_says_so(get, manual_event):
    Event.objects.update(current_analysis=None)
    assert get(manual_event, "phasors", 409)["detail"] == "The event has no analysis yet."


@pytest.mark.parametrize("example", ["three-terminal", "external-fault", "travelling-wave"])
def test_every_table_of_every_example_from_every_end(get, run_tasks, example):
    event = example_event(example, run_tasks)
    for name in TABLES.keys() - {"comparison"}:
        for origin in event.line.to_locator().terminal_names:
            assert get(event, name, **{"from": origin})
