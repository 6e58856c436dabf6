from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from django.utils import timezone

from faultweb.api.filters import MomentField
from locator.errors import InputError
from locator.records import read_record
from locator.times import Clock
from tests.library.network.samples import plain

CHICAGO = ZoneInfo("America/Chicago")
MOMENT = datetime(2024, 7, 21, 21, 25, 8, tzinfo=UTC)


@pytest.mark.parametrize(
    "text",
    [
        *("2024-07-21T21:25:08Z", "2024-07-21 21:25:08 UTC", "2024-07-21 16:25:08-05"),
        *("21.07.2024 23:25:08 +0200", "7/21/2024 9:25:08 PM GMT", "21-Jul-2024 22:25:08 UTC+1"),
    ],
)
def test_a_stated_offset_means_the_same_to_sheets_forms_and_records(text, tmp_path):
    assert Clock(CHICAGO).read(text) == MOMENT
    with timezone.override(CHICAGO):
        assert MomentField().clean(text) == MOMENT
    rows = "".join(f"{n / 1000},{n % 7}\n" for n in range(50))
    (path := tmp_path / "scope.csv").write_text(f"Start,{text}\nTime (s),IA (A)\n{rows}")
    record = read_record(path)
    assert record.start_ns / 1e9 - record.utc_offset_s == MOMENT.timestamp()


def test_a_time_with_no_offset_is_in_the_clocks_zone():
    assert Clock(CHICAGO).read("2024-07-21 16:25:08") == MOMENT
    with timezone.override(CHICAGO):
        assert MomentField().clean("2024-07-21") == datetime(2024, 7, 21, 5, tzinfo=UTC)
    assert MomentField().clean("9999-12-31").year == 9999


@pytest.mark.parametrize(
    "text", ["2024-11-03 01:30:00", "3/4/2024 10:00:00", "2024-02-30 10:00:00", "10:00:00"]
)
def test_what_could_be_two_times_or_none_is_refused(text):
    with pytest.raises(InputError):
        Clock(CHICAGO).read(text)


def test_the_api_refuses_a_time_in_its_own_words_and_reads_one_with_no_offset_as_utc(api_as, settings):
    api = api_as("engineer")
    assert "50%s" in api.get("/api/v1/lines/", {"updated_after": "50%s"}).json()["updated_after"][0]
    settings.TIME_ZONE = "America/Chicago"
    made = api.post("/api/v1/lines/", plain(), format="json").json()["created_at"]
    assert made.endswith("Z")
    assert len(api.get("/api/v1/lines/", {"updated_after": made[:19]}).json()["results"]) == 1
