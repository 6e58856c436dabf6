import io
from datetime import UTC, datetime, timedelta

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from hypothesis import given
from hypothesis import strategies as st

from faultweb.dispatch.lightning.reading import read_strikes
from faultweb.dispatch.models import Strike
from faultweb.network.services import create_line
from locator.errors import InputError
from tests.web.dispatch.made_up import KM_PER_DEGREE, NOON, answer, fault, line_file, location, text_of

STRIKE = (datetime(2024, 7, 21, 16, 25, 8, 120000, UTC), 47.125, -98.7, -23.5)
# A degree of latitude at the equator, on WGS 84.
KM_PER_DEGREE_NORTH = 110.574


def read(text, **options):
    return [tuple(strike) for strike in read_strikes(text.encode(), "s.csv", **options).strikes]


@pytest.mark.parametrize(
    "text",
    [
        "time,latitude,longitude,peak_current_ka\n2024-07-21T16:25:08.120Z,47.125,-98.7,-23.5",
        "Storm report\n\nDate;Time (UTC);Lat;Lon;Amplitude [kA]\n21.07.2024;16:25:08,12;47,125;-98,7;-23,5",
        "Stroke Time\tLat\tLong\tPeak Current (A)\n7/21/24 11:25:08.12 AM -05:00\t47.125 N\t98.7°W\t-23500",
        "Local time,UTC time,Lat,Lon (W),kA,Time error\n"
        "11:25,21-Jul-2024 16:25:08.120000000,47.125,98.7,-23.5,1",
        "timestamp,lat,lng,signal\n1721579108120,47.125,-98.7,-23.5 kA",
        "date,time,nanoseconds,lat,lon,current\n20240721,16:25:08,120000000,47.125,-98.7,-23.5",
        "time,lat,lon,ka,type\n2024/07/21 16:25:08.12,47.125,-98.7,-23.5,CG\n2024/07/21 16:25:09,1,1,2,IC",
        *(
            f"time,lat,lon,ka,{heading}\n2024-07-21 16:25:08.12,47.125,-98.7,-23.5,{ground}\n"
            f"2024-07-21 16:25:09,1,1,2,{cloud}"
            for heading, ground, cloud in (
                ("type", "0", "1"),
                ("Cloud Indicator", "G", "C"),
                ("G/C", "G", "C"),
                ("Cloud to ground", "true", "false"),
            )
        ),
        "Time,Lat,Lon,Peak Current,Peak to Zero Time\n2024-07-21 16:25:08.12,47.125,-98.7,-23.5,30",
        "Time,Lat,Lon,Signal Strength (kA),Signal Polarity\n2024-07-21 16:25:08.12,47.125,-98.7,23.5,-",
        "Year,Month,Day,Hour,Minute,Second,Nanosecond,Lat,Lon,kA\n2024,7,21,16,25,8,120000000,47.125,-98.7,-23.5",
        "Yr;Mon;Day;Hr;Min;Sec;Lat;Lon;kA\n24;Jul;21;16;25;8,12;47,125;-98,7;-23,5",
        # 21 July 2024 is day 45494 in a spreadsheet, and 16:25:08.12 is 59108.12 of its 86400 seconds.
        "time,lat,lon,ka\n45494.684121759,47.125,-98.7,-23.5",
        "date,time,lat,lon,ka\n45494,0.684121759,47.125,-98.7,-23.5",
        "time,lat,lon,ka\n7/21/2024 11:25:08.12 AM CDT,47.125,-98.7,-23.5",
        "Time (CST),lat,lon,ka\n2024-07-21 10:25:08.12,47.125,-98.7,-23.5",
        "time,tz,lat,lon,ka\n2024-07-21 11:25:08.12,CDT,47.125,-98.7,-23.5",
        "time,UTC offset,lat,lon,ka\n2024-07-21 11:25:08.12,-05:00,47.125,-98.7,-23.5",
        "time,Time zone,lat,lon,ka\n2024-07-21 11:25:08.12,America/Chicago,47.125,-98.7,-23.5",
        "timestamp,latitude,longitude,peakcurrent\n2024-07-21T16:25:08.12,47.125,-98.7,-23500",
        'time,lat,lon,Amplitude (amps)\n2024-07-21T16:25:08.12,47°07\'30"N,98 42 00 W,"-23,500"',
        "Time,Lat,Lon,Peak current\nCDT,deg N,deg W,A\n2024-07-21 11:25:08.12,47.125,98.7,-23500",
        "Time,Lat,Lon,kA\n2024-07-21 16:25:08.12,47.125,-98.7,-23.5\nTotal strikes: 1\nTotal,47,-98,-23",
    ],
)
def test_the_same_strike_as_networks_and_spreadsheets_write_it(text):
    assert read(text) == [STRIKE]


def test_a_workbook_with_real_dates_and_times():
    workbook, saved = openpyxl.Workbook(), io.BytesIO()
    workbook.active.append(["Date", "Time", "Latitude", "Longitude", "Peak current"])
    workbook.active.append([STRIKE[0].date(), STRIKE[0].time(), *STRIKE[1:]])
    workbook.save(saved)
    assert read_strikes(saved.getvalue(), "s.xlsx").strikes == [STRIKE]


def test_options_settle_what_the_file_leaves_open():
    text = "Local time,lat,lon\n05/10/2024 11:25:08,1,2"
    ((moment, *_),) = read(text, time_zone="America/Chicago", date_order="day_first")
    assert moment == datetime(2024, 10, 5, 16, 25, 8, tzinfo=UTC)
    with pytest.raises(InputError, match="change of the clocks"):
        read("time,lat,lon\n2024-11-03 01:30:00,1,2", time_zone="America/Chicago")


def test_the_chosen_zone_says_what_an_abbreviation_means():
    ((moment, *_),) = read("time,lat,lon\n2024-07-22 00:25:08 CST,31,121", time_zone="Asia/Shanghai")
    assert moment == datetime(2024, 7, 21, 16, 25, 8, tzinfo=UTC)


def test_what_was_assumed_or_left_out_is_told_on_the_page(client_as):
    text = b"time,lat,lon,peak,type,Chi square\n2024-07-21 16:25:08,47,-98,-23500,40,1.2\nTotal,1"
    sent = {"file": SimpleUploadedFile("storm.csv", text)}
    page = text_of(client_as("dispatcher").post("/lightning/", sent, follow=True))
    for note in ("taken as UTC", "taken as amperes", "not used: Chi square.", "kind: row 3.", "ground: 40."):
        assert note in page


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "time,lat,lon\n05/10/2024 11:25:08,1,2\n06/10/2024 11:25:08,1,2",
            "row 2, time: the dates could .* order$",
        ),
        ("Time (CST),lat,lon\n2024-07-21 11:25:08,31,121", "lies elsewhere; choose the time zone"),
        ("time,tz,lat,lon\n2024-07-21 11:25:08,IST,1,2", "IST could be more than one zone"),
        ("Time (Central),lat,lon\n2024-07-21 11:25:08,1,2", "choose their time zone"),
        ("time,lat,lon\n45494.68,1,2", "too few decimals"),
        ("time,lat,lon\n7/21/2024 11:25,1,2", "row 2, time: .* no seconds"),
        ("time,lat,lon\n25:08.1,1,2", "row 2, time: .* not a date and time"),
        ("time,lat,lon\n2024-02-30 11:25:08,1,2", "no such date"),
        ("time,lat,lon\n2024-07-21 11:25:08,-98.7,47.1", "row 2, lat: .* beyond 90 degrees"),
        (
            "time,lat,lon\n2024-07-21 11:25:08,47 67 30,",
            "row 2, lat: .* not a latitude; row 2, lon: it is empty",
        ),
        ("time,lat,lon\n2024-07-21 11:25:08,47,125,-98,7", "row 2: it has more cells"),
        ("time,lat,lon,peak kA\n2024-07-21 11:25:08,1,2,-23500", "too large for kA"),
        ("time,lat,x\n2024-07-21 11:25:08,1,2", "no column is headed longitude"),
        ("time,ms,lat,lon\n2024-07-21 11:25:08,1200,1,2", "row 2, ms: .* below 1,000"),
        ("time,lat,lon", "no strike"),
        ("", "empty"),
    ],
)
def test_doubt_and_damage_are_refused_by_row_and_column(text, message):
    with pytest.raises(InputError, match=f"^s.csv.*{message}"):
        read(text)


@given(st.lists(st.text("0123456789-+:/.,TZ NWePM", max_size=30), min_size=4, max_size=4))
def test_any_cells_give_a_strike_on_earth_or_a_message(cells):
    for index, cell in enumerate(cells):
        row = ["2024-07-21 16:25:08", "47", "-98", "5"]
        row[index] = cell
        try:
            ((_, latitude, longitude, _),) = read("time\tlat\tlon\tka\n" + "\t".join(row))
        except InputError as error:
            assert error.file == "s.csv"
        else:
            assert abs(latitude) <= 90 and abs(longitude) <= 180


def strikes(*rows):
    """Each row is seconds before the fault, km east of Alder, and km north of the line."""
    lines = [
        f"{NOON - timedelta(seconds=before)},{north / KM_PER_DEGREE_NORTH},{east / KM_PER_DEGREE},-31"
        for before, east, north in rows
    ]
    return {"file": SimpleUploadedFile("storm.csv", "\n".join(["time,lat,lon,kA", *lines]).encode())}


def test_strikes_match_by_time_and_place_and_follow_the_answer(line, api_as):
    api = api_as("dispatcher")
    rows = [(6, 20, 0), (0.002, 20.6, 0.3), (0, 23, 0), (0, 40, 0), (0, 20, 5), (60, 20, 0)]
    assert api.post("/api/v1/strike-files/", strikes(*rows)).status_code == 201
    event = fault(line, 20, 1)

    def matches():
        found = api.get(f"/api/v1/events/{event.pk}/lightning/").json()["matches"]
        return [(each["likely"], each["delay_s"], round(each["offset_m"]), each["tower"]) for each in found]

    assert matches() == [(True, 0.002, 300, "141"), (False, 0, 2000, "146"), (False, 6, 0, "140")]
    answer(event, location(40.2))
    assert matches() == [(True, 0, 0, "180")]


def test_pages_show_the_match_and_take_an_import_back(line, client_as):
    event, client = fault(line), client_as("dispatcher")
    imported = client.post("/lightning/", strikes((0.002, 20.6, 0.3)), follow=True)
    words = "Likely -31 kA strike near tower 141, 300 m from the stretch, 2.0 ms before the fault"
    for page in (
        imported,
        client.get(f"/events/{event.pk}/desk/"),
        client.get(f"/events/{event.pk}/patrol-sheet/"),
    ):
        assert words in text_of(page)
    client.post(imported.request["PATH_INFO"] + "remove/")
    assert not Strike.objects.exists()


def test_a_line_with_no_coordinates_matches_nothing_and_says_why(db, client_as):
    event, client = fault(create_line(line_file() | {"towers": []})), client_as("dispatcher")
    client.post("/lightning/", strikes((0, 20, 0)))
    assert "no coordinates to compare" in text_of(client.get(f"/events/{event.pk}/desk/"))


def test_an_import_takes_all_or_nothing_and_nothing_twice(db, api_as, client_as):
    api = api_as("dispatcher")
    refused = api.post("/api/v1/strike-files/", strikes((0, 1, 1), (0, 1, 20000)))
    assert [problem["place"] for problem in refused.json()["problems"]] == ["row 3, lat"]
    assert "Row 3, lat" in client_as("dispatcher").post("/lightning/", strikes((0, 1, 1), (0, 1, 20000))).text
    assert not Strike.objects.exists()
    assert [api.post("/api/v1/strike-files/", strikes((0, 1, 1))).status_code for _ in range(2)] == [201, 200]
    assert len(api.get("/api/v1/strikes/?after=2024-07-21T00:00:00Z").json()["results"]) == 1
