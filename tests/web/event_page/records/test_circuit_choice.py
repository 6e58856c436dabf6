import pytest

from faultweb.events.models import InboxItem
from faultweb.network.models import RecorderInput
from faultweb.network.services import save_setup
from tests.web.event_page.records.conftest import station_files

WEST, EAST = "West IA with Bus VA", "<b>East IA with Bus VA"


@pytest.fixture
def record(store, lines):
    return store(station_files(), line=lines["West"], terminal="North")


def choose(client, record, line, circuit, **more):
    data = {"circuit": circuit, "terminal": line.terminals.get(name="North").pk} | more
    return client.post(f"/records/{record.pk}/circuit/", data)


def test_the_candidates_are_shown_and_none_is_ticked(record, client_as):
    client = client_as("dispatcher")
    page = client.get(f"/records/{record.pk}/circuit/").content.decode()
    assert page.index(WEST) < page.index("&lt;b&gt;East IA with Bus VA")
    assert " checked" not in page
    assert " selected>North, on North-West" in page
    west, east = (client.get(f"/records/{record.pk}/plots/circuit/{n}/").json()["data"][0] for n in (0, 1))
    assert max(west["y"]) > 5000 > 1000 > max(east["y"])


def test_it_is_asked_once_and_one_file_feeds_two_lines(record, lines, store, client_as):
    assert InboxItem.objects.open().get().kind == "circuit"
    client = client_as("dispatcher")
    assert choose(client, record, lines["West"], WEST, another="").url.endswith("/circuit/")
    assert choose(client, record, lines["East"], EAST).url.startswith("/events/")
    later = store(station_files(day=2))
    used = {p.line.name: p.recorder_input.setup["channels"]["IB"] for p in later.placements.all()}
    assert used == {"North-West": ["West IB"], "North-East": ["<b>East IB"]}
    assert not InboxItem.objects.open().exists()


def test_channels_named_by_hand(record, lines, client_as):
    named = {f"I{p}": f"West I{p}" for p in "ABC"} | {f"plus_I{p}": f"<b>East I{p}" for p in "ABC"}
    choose(client_as("dispatcher"), record, lines["West"], "by-hand", **named)
    assert RecorderInput.objects.get().setup["channels"]["IC"] == ["West IC", "<b>East IC"]


@pytest.mark.parametrize(("named", "cause"), [({"IA": "West IA"}, b"go together"), ({}, b"three currents")])
def test_half_a_set_or_nothing_is_refused(record, lines, client_as, named, cause):
    response = choose(client_as("engineer"), record, lines["West"], "by-hand", **named)
    assert (response.status_code, cause in response.content) == (400, True)
    assert not RecorderInput.objects.exists()


def test_only_an_engineer_changes_a_choice_and_old_corrections_go_with_it(record, lines, client_as):
    assert choose(client_as("viewer"), record, lines["West"], WEST).status_code == 403
    choose(client_as("dispatcher"), record, lines["West"], EAST)
    recorder_input = RecorderInput.objects.get()
    save_setup(recorder_input, recorder_input.setup | {"corrections": {"IA": {"scale": -1}}})
    assert choose(client_as("dispatcher"), record, lines["West"], WEST).status_code == 403
    choose(client_as("engineer"), record, lines["West"], EAST)
    assert RecorderInput.objects.get().setup["corrections"] == {"IA": {"scale": -1}}
    choose(client_as("engineer"), record, lines["West"], WEST)
    assert RecorderInput.objects.get().setup["channels"]["IA"] == ["West IA"]
    assert "corrections" not in RecorderInput.objects.get().setup


def test_secondary_values_ask_for_their_ratios(store, lines, client_as):
    record, client = store(station_files(scale=100)), client_as("engineer")
    assert b"ct_ratio" in client.get(f"/records/{record.pk}/circuit/").content
    choose(client, record, lines["West"], WEST, ct_ratio=100, vt_ratio=1000)
    corrections = RecorderInput.objects.get().setup["corrections"]
    assert (corrections["IB"], corrections["VC"]) == ({"scale": 100}, {"scale": 1000})


def test_over_the_api(record, lines, api_as):
    api, url = api_as("dispatcher"), f"/api/v1/records/{record.pk}/circuits/"
    west = api.get(url).json()["circuits"][0]
    choice = {"line": lines["West"].pk, "terminal": "North", "channels": west["channels"]}
    for wrong in (
        {"terminal": "South"},
        {"channels": west["channels"] | {"IA": ["I9"]}},
        {"channels": {"X": ["y"]}},
    ):
        assert api.post(url, choice | wrong, format="json").status_code == 400
    response = api.post(url, choice, format="json")
    assert (response.status_code, response.json()["event"]) == (202, record.placements.get().event_id)
