import io
import zipfile

import numpy as np
import pytest
from django.core.files.storage import default_storage

from locator.records import DigitalChannel
from tests.library.records.builders import cev, read_one, record_of, values_of
from tests.web.event_page.records.conftest import files_of, station_files


def test_the_page_lists_every_channel_as_text(store, client_as):
    page = client_as("viewer").get(store(station_files()).get_absolute_url()).content.decode()
    assert all(name in page for name in ("Bus VC", "&lt;b&gt;East IA", "West IB", "TRIP", "Spare"))
    assert "<b>East" not in page
    assert "Choose the circuit" not in page


def test_names_stay_text_in_plots(store, client_as):
    figure = client_as("viewer").get(f"/records/{store(station_files()).pk}/plots/analog/1/").json()
    assert figure["data"][0]["name"] == "&lt;b&gt;East IA"


def test_the_relays_figures_and_how_they_differ_from_the_line(store, lines, client_as):
    record = store({"a.cev": cev()}, line=lines["East"], terminal="North")
    page = client_as("viewer").get(record.get_absolute_url()).content.decode()
    assert "12.34" in page
    assert "10 + j17.321 Ω" in page
    assert "North-East: " in page


def test_a_million_samples_are_thinned_without_losing_a_spike_or_a_pulse(store, client_as):
    values, bits = np.sin(np.arange(1_000_000) / 5), np.zeros(1_000_000, np.int8)
    values[654_321], bits[123_456] = 9, 1
    record = store(files_of(record_of(["X"], ["A"], [values], digital=[DigitalChannel("D", bits)])))
    client, plots = client_as("viewer"), f"/records/{record.pk}/plots"
    (curve,) = client.get(f"{plots}/analog/0/").json()["data"]
    assert len(curve["y"]) < 2100
    assert curve["x"][np.argmax(curve["y"])] == pytest.approx(654_321 / 1.92)
    assert max(curve["y"]) == 9
    (zoomed,) = client.get(f"{plots}/analog/0/?start_ms=1000&end_ms=1100").json()["data"]
    assert np.diff(zoomed["x"]) == pytest.approx(1 / 1.92)
    (bars,) = client.get(f"{plots}/digital/0/").json()["data"]
    assert bars["x"][:2] == pytest.approx([123_456 / 1.92, 123_457 / 1.92])


@pytest.mark.parametrize(
    "query", ["start_ms=x", "start_ms=9&end_ms=1", "start_ms=1e9&end_ms=2e9", "end_ms=nan"]
)
@pytest.mark.parametrize("kind", ["analog", "digital"])
def test_a_window_that_cannot_be_still_gives_a_plot(store, client_as, kind, query):
    assert (
        client_as("viewer")
        .get(f"/records/{store(station_files()).pk}/plots/{kind}/0/?{query}")
        .json()["data"]
    )


def test_a_channel_sampled_at_every_fourth_row_is_still_a_curve(store, client_as):
    values = np.where(np.arange(400) % 4, np.nan, 130.0)
    record = store(files_of(record_of(["IN101"], ["V"], [values])))
    assert (
        client_as("viewer").get(f"/records/{record.pk}/plots/analog/0/").json()["data"][0]["y"] == [130] * 100
    )


@pytest.fixture(params=["page", "api"])
def fetch(request, client_as, api_as):
    client, prefix = (client_as("viewer"), "") if request.param == "page" else (api_as("viewer"), "/api/v1")
    return lambda record, what: client.get(f"{prefix}/records/{record.pk}/{what}/")


def test_downloads_are_the_bytes_that_came(store, fetch):
    response = fetch(store({'a"b.cev': cev()}), "download")
    assert response.content == cev()
    assert response["Content-Disposition"] == 'attachment; filename="a_b.cev"'
    archive = zipfile.ZipFile(io.BytesIO(fetch(store(station_files()), "download").content))
    assert {name: archive.read(name) for name in archive.namelist()} == station_files()


@pytest.mark.parametrize("kind", ["comtrade", "comtrade-1999", "csv"])
def test_exports_hold_the_same_values(store, fetch, kind):
    again = read_one(fetch(store({"a.cev": cev()}), f"export/{kind}").getvalue())
    assert values_of(again) == pytest.approx(values_of(read_one(cev())), abs=0.2)


def test_what_does_not_exist(store, fetch):
    record = store(station_files())
    assert fetch(record, "export/pdf").status_code == 404
    assert fetch(record, "plots/analog/9").status_code == 404


def test_a_file_lost_from_storage_is_said_so(store, client_as):
    record = store({"a.cev": cev(8, rows=np.ones((6, 88)))})
    default_storage.delete(record.files.get().stored.path)
    response = client_as("viewer").get(record.get_absolute_url())
    assert (response.status_code, b"missing from storage" in response.content) == (409, True)


def test_channels_and_samples_over_the_api(store, api_as):
    api, url = api_as("viewer"), f"/api/v1/records/{store(station_files()).pk}"
    channels = api.get(f"{url}/channels/").json()
    assert channels["analog"][1]["highest"] == pytest.approx(187_794, rel=0.005)
    assert channels["digital"][0]["first_change_s"] == pytest.approx(161 / 1920)
    samples = api.get(f"{url}/samples/?channel=TRIP&start_s=0.083&end_s=0.084").json()
    assert (samples["values"], samples["complete"]) == ([0, 0, 1, 1], True)
    assert not api.get(f"{url}/samples/?channel=West IA&points=10").json()["complete"]
    assert api.get(f"{url}/samples/?channel=nothing").status_code == 400


def test_zooming_one_plot_zooms_them_all(page, store):
    record = store(station_files())
    page.sign_in("viewer")
    page.goto(record.get_absolute_url())
    box = page.locator(".plot[data-drawn] .nsewdrag").first.bounding_box()
    page.mouse.move(box["x"] + box["width"] * 0.4, box["y"] + 30)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * 0.6, box["y"] + 30, steps=4)
    page.mouse.up()
    page.wait_for_url("**start_ms=*")
    assert float(page.input_value("[name=start_ms]")) == pytest.approx(66, abs=2)
    assert "start_ms=" in page.locator(".plot").nth(1).get_attribute("data-plot-url")
