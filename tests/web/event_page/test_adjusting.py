import pytest

from faultweb.events.services import request_analysis
from faultweb.network.models import RecorderInput
from faultweb.network.services import save_setup, update_line
from tests.support.forms import form_with
from tests.web.event_page.events import example_event, text_of
from tests.web.events.cases import line_file


@pytest.fixture
def adjust(client_as, run_tasks):
    def post(event, **fields):
        response = client_as("engineer").post(f"/events/{event.pk}/adjust/", fields)
        run_tasks()
        event.refresh_from_db()
        return response

    return post


def reactance_from_s(event):
    methods = event.result["methods"]
    return next(
        each["distance"] for each in methods if (each["method"], each["terminal"]) == ("reactance", "S")
    )


def codes(event):
    return [warning["code"] for warning in event.result["warnings"]]


def test_rows_give_the_manuals_figure_and_the_earlier_analysis_stays(adjust, manual_event):
    adjust(manual_event, first_row=22, last_row=22)
    assert reactance_from_s(manual_event) == pytest.approx(35.19, abs=0.03)
    assert manual_event.analyses.count() == 2


def test_choices_reach_the_analysis_and_come_back_in_the_form(adjust, client_as, manual_event):
    adjust(manual_event, fault_type="AG", alignment_1=15.4, fault_start_0=75, fault_end_0=91.7)
    assert manual_event.current_analysis.overrides == {
        "fault_type": "AG",
        "alignment_deg": {"R": 15.4},
        "windows": {"S": {"fault_s": [0.075, 0.0917]}},
    }
    page = client_as("engineer").get(manual_event.get_absolute_url())
    assert page.context["rerun"].overrides["fault_end_0"].value() == 91.7
    assert "Fault window at S: 75.0 to 91.7 ms. Fault type: AG. Alignment at R: 15.4°." in page.text


def test_back_to_automatic_drops_the_overrides(adjust, client_as, manual_event, run_tasks):
    adjust(manual_event, first_row=22, last_row=22)
    client_as("engineer").post(f"/events/{manual_event.pk}/run-again/", {"automatic": ""})
    run_tasks()
    manual_event.refresh_from_db()
    assert manual_event.current_analysis.overrides == {}


def test_trial_constants_serve_one_analysis_and_leave_the_line(adjust, client_as, manual_event):
    doubled = {"r1": 2.78, "x1": 15.76, "r0": 8.34, "x0": 49.72}
    adjust(manual_event, **{f"sections_0_{key}": value for key, value in doubled.items()})
    assert reactance_from_s(manual_event) == pytest.approx(35.43 / 2, abs=0.2)
    assert manual_event.line.to_file()["sections"][0]["x1"] == 7.88
    assert "A trial:" in client_as("viewer").get(manual_event.get_absolute_url()).text
    adjust(manual_event)
    assert not manual_event.current_analysis.is_trial


def test_capacitance_is_entered_in_microsiemens(adjust, client_as, center_event):
    form = client_as("engineer").get(center_event.get_absolute_url()).context["rerun"].constants
    assert form.fields["sections_0_b1"].widget.attrs["placeholder"] == "882"
    adjust(center_event, sections_0_b1=900, shunt_1_b1=-420)
    tried = center_event.current_analysis.line_document
    assert (tried["sections"][0]["b1"], tried["terminals"][1]["shunt"]) == (9e-4, {"b1": -4.2e-4})


@pytest.mark.parametrize("keep", [False, True])
def test_corrections_are_a_trial_unless_kept(adjust, manual_event, keep):
    recorder_input = RecorderInput.objects.get(terminal__name="S")
    fields = {f"input_{recorder_input.pk}_I{phase}_scale": 2 for phase in "ABC"}
    adjust(manual_event, **fields, **({"keep": "on"} if keep else {}))
    recorder_input.refresh_from_db()
    assert manual_event.current_analysis.setups[str(recorder_input.pk)]["corrections"]["IB"]["scale"] == 2
    assert manual_event.current_analysis.is_trial != keep
    assert ("corrections" in recorder_input.setup) == keep


def test_fault_indicators_are_passed_on(adjust, manual_event):
    indicators = [{"name": f"FI {place}", "section": ["S", "R"], "distance": place} for place in (20, 70, 90)]
    update_line(manual_event.line, line_file("simulated-1989", indicators=indicators))
    adjust(manual_event, indicator_0="True", indicator_1="False")
    assert manual_event.current_analysis.overrides == {"indicators": {"FI 20": True, "FI 70": False}}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"first_row": 19}, "Last fault row: Give both ends"),
        ({"first_row": 22, "last_row": 19}, "Last fault row: The end can't come before the start"),
        ({"first_row": 900, "last_row": 901}, "First fault row: The rows run from"),
        ({"fault_start_0": 50, "fault_end_0": 9000}, "S, fault end: The record runs from 0 to"),
        ({"first_row": 19, "last_row": 20, "fault_start_0": 70, "fault_end_0": 90}, "not both"),
        ({"alignment_1": "nan"}, "R, alignment angle: Enter a number"),
        ({"fault_type": "XG"}, "Fault type: Select a valid choice"),
        ({"sections_0_x1": -3}, "S to R, X1: "),
        ({"source_1_r1": -1, "source_1_x1": 5}, "R source, R1: "),
    ],
)
def test_bad_input_is_refused_by_field_and_nothing_runs(adjust, manual_event, fields, message):
    response = adjust(manual_event, **fields)
    assert response.status_code == 400
    assert message in response.text.replace("&#x27;", "'")
    assert (manual_event.analyses.count(), manual_event.overrides) == (1, {})


def test_a_scale_of_zero_is_refused(adjust, manual_event):
    recorder_input = RecorderInput.objects.get(terminal__name="S")
    response = adjust(manual_event, keep="on", **{f"input_{recorder_input.pk}_VA_scale": 0})
    assert "S, VA multiply by: a scale of 0 would erase the channel" in response.text


def test_a_warnings_correction_is_saved_for_its_recorder(client_as, miswired_event, run_tasks):
    client, index = client_as("engineer"), codes(miswired_event).index("reversed_ct")
    url = (
        f"/events/{miswired_event.pk}/warnings/{index}/correct/?analysis={miswired_event.current_analysis_id}"
    )
    assert "Save this correction" in client.get(miswired_event.get_absolute_url()).text
    assert client.post(url).status_code == 302
    run_tasks()
    miswired_event.refresh_from_db()
    assert "reversed_ct" not in codes(miswired_event)
    assert miswired_event.distance == pytest.approx(33.88, abs=1.5)
    saved = RecorderInput.objects.get(terminal__name="Dunmore").setup
    assert {correction["scale"] for correction in saved["corrections"].values()} == {-1}
    assert RecorderInput.objects.get(terminal__name="Elmhurst").setup == {}
    assert "newer analysis" in client.post(url).text


def test_a_correction_is_saved_by_the_api(api_as, miswired_event):
    url = f"/api/v1/events/{miswired_event.pk}/corrections/"
    asked = {
        "analysis": miswired_event.current_analysis_id,
        "warning": codes(miswired_event).index("reversed_ct"),
    }
    assert api_as("dispatcher").post(url, asked, format="json").status_code == 403
    assert api_as("engineer").post(url, asked | {"warning": 99}, format="json").status_code == 400
    response = api_as("engineer").post(url, asked, format="json")
    assert (response.status_code, response.json()["feed"]) == (
        202,
        RecorderInput.objects.get(terminal__name="Dunmore").pk,
    )


@pytest.mark.parametrize("action", ["adjust", "run-again", "reinstate", "warnings/0/correct"])
def test_only_an_engineer_changes_an_analysis(client_as, miswired_event, action):
    dispatcher = client_as("dispatcher")
    assert dispatcher.post(f"/events/{miswired_event.pk}/{action}/").status_code == 403
    assert f"/{action}/" not in dispatcher.get(miswired_event.get_absolute_url()).text


def test_wave_picks_are_named_and_outlast_other_choices(adjust, client_as, run_tasks):
    event, picks = example_event("travelling-wave", run_tasks), {"Hillcrest": [586.1e-6, None, 733.4e-6]}
    request_analysis(event, overrides={"wave_picks_s": picks})
    adjust(event, fault_type="AG")
    assert event.current_analysis.overrides["wave_picks_s"] == picks
    text = text_of(client_as("viewer").get(event.get_absolute_url()))
    assert "First front at Hillcrest: 586.100 µs. Echo from the far end at Hillcrest: 733.400 µs." in text


def drawn_form(client_as, event):
    page = client_as("engineer").get(event.get_absolute_url())
    return form_with("first_row", page)


def test_a_stale_form_keeps_a_colleagues_correction(adjust, client_as, manual_event, django_user_model):
    recorder_input, stale = RecorderInput.objects.get(terminal__name="S"), drawn_form(client_as, manual_event)
    colleague = django_user_model.objects.create(username="kim")
    save_setup(recorder_input, {"corrections": {"IB": {"scale": -1}}}, colleague)
    refused = adjust(manual_event, **stale | {f"input_{recorder_input.pk}_VA_scale": "1.1", "keep": "on"})
    assert "kim changed this while your page was open" in refused.text
    assert "S, IB multiply by" in refused.text
    assert RecorderInput.objects.get(pk=recorder_input.pk).setup == {"corrections": {"IB": {"scale": -1}}}
    assert adjust(manual_event, **form_with("first_row", refused)).status_code == 302
    recorder_input.refresh_from_db()
    assert recorder_input.setup == {"corrections": {"IB": {"scale": -1}, "VA": {"scale": 1.1}}}


def test_a_stale_form_shows_an_edit_of_the_line(adjust, client_as, manual_event):
    stale, edited = drawn_form(client_as, manual_event), line_file("simulated-1989")
    edited["sections"][0]["x0"] = 30
    update_line(manual_event.line, edited)
    refused = adjust(manual_event, **stale | {"sections_0_x1": "9"})
    assert (refused.status_code, "Section S to R, X0" in refused.text) == (400, True)
    assert form_with("first_row", refused)["sections_0_x1"] == "9"


def test_a_form_that_nobody_got_ahead_of_is_taken(adjust, client_as, manual_event):
    adjust(manual_event, sections_0_x1=9, alignment_1=15, fault_start_0=75, fault_end_0=91.7)
    assert adjust(manual_event, **drawn_form(client_as, manual_event)).status_code == 302
    assert manual_event.current_analysis.line_document["sections"][0]["x1"] == 9


def test_half_a_swap_is_refused(adjust, manual_event):
    pk = RecorderInput.objects.get(terminal__name="S").pk
    half = {f"input_{pk}_IB_source": "IC", "keep": "on"}
    assert "IC would be used twice" in adjust(manual_event, **half).text
    assert RecorderInput.objects.get(pk=pk).setup == {}
    assert adjust(manual_event, **half, **{f"input_{pk}_IC_source": "IB"}).status_code == 302


def test_saving_a_warnings_correction_leaves_out_a_trial_factor(adjust, client_as, miswired_event):
    pk = RecorderInput.objects.get(terminal__name="Dunmore").pk
    adjust(miswired_event, **{f"input_{pk}_V{phase}_scale": 1.01 for phase in "ABC"})
    index = codes(miswired_event).index("reversed_ct")
    listed = miswired_event.result["warnings"][index]["correction"]
    client_as("engineer").post(f"/events/{miswired_event.pk}/warnings/{index}/correct/")
    assert RecorderInput.objects.get(pk=pk).setup["corrections"] == listed
    assert "VA" not in listed


def test_a_wave_pick_keeps_the_trial_constants(adjust, client_as, run_tasks):
    event = example_event("travelling-wave", run_tasks)
    adjust(event, sections_0_x0=123)
    client_as("engineer").post(f"/events/{event.pk}/waves/picks/", {"automatic": ""})
    run_tasks()
    event.refresh_from_db()
    assert (event.analyses.count(), event.current_analysis.line_document["sections"][0]["x0"]) == (3, 123)


def test_an_older_analysis_is_reinstated(adjust, api_as, client_as, manual_event, run_tasks):
    first, recorder_input = manual_event.current_analysis, RecorderInput.objects.get(terminal__name="S")
    adjust(manual_event, first_row=22, last_row=22, sections_0_x1=9)
    tried, engineer = manual_event.current_analysis, client_as("engineer")
    assert "Reinstate" in engineer.get(f"/events/{manual_event.pk}/?analysis={first.pk}").text
    engineer.post(f"/events/{manual_event.pk}/reinstate/?analysis={first.pk}")
    run_tasks()
    manual_event.refresh_from_db()
    assert (manual_event.result, manual_event.current_analysis.is_trial) == (first.result, False)
    save_setup(recorder_input, {"corrections": {"IA": {"scale": 2}}})
    asked = api_as("engineer").post(
        f"/api/v1/events/{manual_event.pk}/reinstate/", {"analysis": tried.pk}, "json"
    )
    run_tasks()
    manual_event.refresh_from_db()
    assert (asked.status_code, manual_event.result) == (202, tried.result)


def test_a_comparison_names_inputs_in_an_engineers_words(adjust, client_as, manual_event):
    adjust(
        manual_event,
        sections_0_x0m=3,
        sections_0_r0m=1,
        source_1_r1=1,
        source_1_x1=5,
        source_1_r0=1,
        source_1_x0=5,
    )
    text = text_of(client_as("viewer").get(f"/events/{manual_event.pk}/compare/"))
    assert "Section S to R, mutual X0" in text
    assert "Terminal R, source X1" in text


def test_an_unrecorded_ends_negative_sequence_is_passed_on_and_kept(adjust, client_as, run_tasks):
    event = example_event("simulated-1989", run_tasks, terminals=["S"])
    assert "R, I2, A: " in adjust(event, printed_source_ohm_1=5).text
    adjust(event, printed_current_a_1=900, printed_source_ohm_1=5)
    adjust(event, **drawn_form(client_as, event) | {"fault_type": "AG"})
    assert event.current_analysis.overrides["negative_sequence"] == {"R": {"current_a": 900, "source_ohm": 5}}
    assert (
        "Negative sequence at R: 900 A, source 5 Ω." in client_as("viewer").get(event.get_absolute_url()).text
    )
