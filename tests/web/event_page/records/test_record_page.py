import io
import zipfile

import numpy as np
import pytest
from django.core.files.storage import default_storage

from tests.library.records.builders import cev, read_one, values_of
from tests.web.event_page.records.conftest import station_files


def test_the_page_lists_every_channel_as_text(store, client_as):
    page = client_as("viewer").get(store(station_files()).get_absolute_url()).content.decode()
    assert all(name in page for name in ("Bus VC", "&lt;b&gt;East IA", "West IB", "TRIP", "Spare"))
    assert "<b>East" not in page
    assert "Choose the circuit" not in page


def test_the_relays_figures_and_how_they_differ_from_the_line(store, lines, client_as):
    record = store({"a.cev": cev()}, line=lines["East"], terminal="North")
    page = client_as("viewer").get(record.get_absolute_url()).content.decode()
    assert "12.34" in page
    assert "10 + j17.321 Ω" in page
    assert "North-East: " in page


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
    assert fetch(record, "plots/circuit/9").status_code == 404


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
