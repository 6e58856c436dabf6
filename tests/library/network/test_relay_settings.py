import cmath
import math
from dataclasses import replace

import pytest

from locator.errors import InputError
from locator.line import read_line
from locator.line.relay_settings import line_from_records, setting_differences
from locator.records import read_record
from locator.records.relay import RelaySettings
from tests.library.network.samples import as_line, plain, tapped


@pytest.fixture
def reports(classic):
    return [read_record(classic / "center-jamestown-1985" / name) for name in ("CENTER.EVE", "JAMESTOWN.EVE")]


def set_to(record, **settings):
    return replace(record, relay=replace(record.relay, settings=replace(record.relay.settings, **settings)))


def test_the_classic_reports_make_the_published_line(reports, classic):
    published = read_line(classic / "center-jamestown-1985" / "line.json").to_dict()
    draft = line_from_records(reports)
    made = draft.line.to_dict()
    assert draft.terminals == draft.line.terminal_names == ("Center", "Jamestown")
    assert (made["name"], made["voltage_kv"], made["length_unit"]) == ("Center-Jamestown 345 kV", 345, "mi")
    assert made["sections"][0].items() <= published["sections"][0].items()


def test_one_report_names_the_far_end_from_its_heading(reports):
    assert line_from_records(reports[1:]).line.terminal_names == ("Jamestown", "Center")
    assert line_from_records([replace(reports[0], station="Oak")]).line.terminal_names == ("Oak", "Far end")


def test_a_length_with_no_unit_is_a_stated_guess(reports):
    draft = line_from_records([set_to(reports[0], length=195.5, length_unit=None)])
    assert draft.line.length_unit == "km"
    assert "no unit" in draft.notes[0]


def test_reports_that_cannot_make_a_line_say_why(reports):
    center, jamestown = reports
    for records, cause in [
        ([replace(center, relay=None)], "no relay settings"),
        ([set_to(center, length=None)], "no line length"),
        ([center, set_to(jamestown, x1=35.0)], "different lines"),
        ([*reports, replace(center, station="Oak")], "3 stations"),
    ]:
        with pytest.raises(InputError, match=cause):
            line_from_records(records)


def test_a_field_relays_secondary_settings_make_its_line(shared):
    case = next(path.parent for path in sorted((shared / "cases/field/hard").glob("*/*.[cC][eE][vV]")))
    draft = line_from_records([read_record(path) for path in sorted(case.glob("*.[cC][eE][vV]"))])
    assert (draft.line.length_unit, draft.line.total_length) == ("km", pytest.approx(367.9, rel=0.01))
    # The reports print Z1MAG 47.83, Z1ANG 86.28, PTRY 4500 and CTRW 2200.
    z1 = cmath.rect(47.83 * 4500 / 2200, math.radians(86.28))
    assert draft.line.sections[0].z1 == pytest.approx(z1, rel=1e-4)
    assert draft.line.voltage_kv == pytest.approx(500, rel=0.06)
    assert any("series compensation" in note for note in draft.notes)


AS_STORED = RelaySettings(r1=0.5, x1=4, r0=2.5, x0=12, length=10, length_unit="km")


@pytest.mark.parametrize(
    "same",
    [
        {},
        {"x1": 4.02},
        {"length": 6.214, "length_unit": "mi"},
        {"length": 6.214, "length_unit": None},
        {"length": 100, "length_unit": None},
    ],
)
def test_settings_that_agree_show_no_difference(same):
    assert setting_differences(as_line(plain()), "Birch", replace(AS_STORED, **same)) == []


def test_differences_are_told_with_both_values():
    settings = replace(AS_STORED, r0=3, x0=14.4, length=9, series_compensated=True, series_reactance_ohm=2)
    assert [each.text for each in setting_differences(as_line(plain()), "Alder", settings)] == [
        "Z0 is 14.709 ohm in the relay and 12.258 ohm in the stored line (+20.0%)",
        "The length is 9 km in the relay and 10 km in the stored line (-10.0%)",
        "The series capacitor is 2 ohm in the relay and 0 ohm in the stored line",
    ]


def test_on_a_tapped_line_a_relay_is_compared_with_the_way_it_is_set_for():
    cedar_to_birch = RelaySettings(r1=1.3, x1=10.4, r0=6.5, x0=31.2, length=26, length_unit="km")
    assert setting_differences(as_line(tapped()), "Cedar", cedar_to_birch) == []
    assert len(setting_differences(as_line(tapped()), "Alder", cedar_to_birch)) == 3
