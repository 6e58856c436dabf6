import pytest

from faultweb.accounts.audit import changes_to
from faultweb.network import services
from faultweb.network.models import RecorderInput


@pytest.fixture
def recorder_input(line):
    return services.add_input(services.add_recorder("Alder", "SEL-421"), line.terminals.first())


def test_a_recorder_is_set_up_through_the_api(api, line):
    given = {"station": "Alder", "time_zone": "America/Chicago"}
    recorder = api.post("/api/v1/recorders/", given, format="json").json()["id"]
    assert api.post("/api/v1/recorders/", given, format="json").status_code == 400
    given = {"recorder": recorder, "line": line.pk, "terminal": "Alder"}
    assert api.post("/api/v1/feeds/", given | {"terminal": "Oak"}, format="json").status_code == 400
    address = f"/api/v1/feeds/{api.post('/api/v1/feeds/', given, format='json').json()['id']}/"
    setup = {"corrections": {"IB": {"scale": -1}}}
    assert api.patch(address, {"setup": setup}, format="json").json()["setup"] == setup
    used = RecorderInput.objects.get().recorder_setup()
    assert (used.time_zone, used.corrections["IB"].scale) == ("America/Chicago", -1)
    assert api.delete(address).status_code == 204
    assert api.get("/api/v1/feeds/", {"line": line.pk}).json()["results"] == []


def test_a_faulty_setup_or_zone_is_refused_by_field(api, recorder_input):
    response = api.patch(
        f"/api/v1/feeds/{recorder_input.pk}/", {"setup": {"corrections": {"IA": {"scale": 0}}}}, format="json"
    )
    assert response.json()["problems"][0]["place"] == "setup.corrections.IA.scale"
    response = api.patch(
        f"/api/v1/recorders/{recorder_input.recorder_id}/", {"time_zone": "Mars"}, format="json"
    )
    assert list(response.json()) == ["time_zone"]


def test_the_time_zone_is_set_on_the_page_and_logged(engineer, recorder_input):
    engineer.post(recorder_input.recorder.get_absolute_url(), {"time_zone": "Etc/GMT+3"})
    change = changes_to(recorder_input.recorder).first()
    assert (change.user, change.before, change.after) == (
        engineer.user,
        {"time_zone": ""},
        {"time_zone": "Etc/GMT+3"},
    )


def test_channels_and_corrections_are_set_on_the_page(engineer, recorder_input):
    typed = {
        f"I{p}-channel{n}": f"{sign}I{p}{w}"
        for p in "ABC"
        for n, (sign, w) in enumerate([("", "W"), ("-", "X")])
    }
    typed |= {"VB-source": "VC", "VC-source": "VB", "IA-scale": "-1", "IC-skew_us": "12.5"}
    assert engineer.post(recorder_input.get_absolute_url(), typed).status_code == 302
    recorder_input.refresh_from_db()
    assert recorder_input.setup == {
        "channels": {"IA": ["IAW", "-IAX"], "IB": ["IBW", "-IBX"], "IC": ["ICW", "-ICX"]},
        "corrections": {
            "IA": {"scale": -1},
            "IC": {"skew_us": 12.5},
            "VB": {"source": "VC"},
            "VC": {"source": "VB"},
        },
    }
    assert 'value="-IBX"' in engineer.get(recorder_input.get_absolute_url()).text


@pytest.mark.parametrize(
    ("typed", "field"),
    [({"IB-source": "IC"}, "IB-source"), ({"VA-scale": "0"}, "VA-scale"), ({"IA-channel0": "I1"}, "__all__")],
)
def test_a_setup_that_cannot_be_right_is_not_saved(engineer, recorder_input, typed, field):
    assert list(engineer.post(recorder_input.get_absolute_url(), typed).context["form"].errors) == [field]
    recorder_input.refresh_from_db()
    assert recorder_input.setup == {}


def test_one_recorder_may_feed_a_second_terminal_as_its_parallel_circuit(engineer, recorder_input):
    typed = {
        "recorder": recorder_input.recorder_id,
        "terminal": recorder_input.terminal_id,
        "is_parallel": "on",
    }
    engineer.post("/feeds/new/", typed)
    assert [each.is_parallel for each in recorder_input.recorder.inputs.all()] == [False, True]
    engineer.post(f"/feeds/{recorder_input.pk}/remove/")
    assert [each.is_parallel for each in recorder_input.recorder.inputs.all()] == [True]
    assert "no longer measures at" in engineer.get(recorder_input.get_absolute_url()).text
