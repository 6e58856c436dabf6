"""The relay-element columns of printed reports."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from locator.records import read_record
from tests.library.records.builders import read_one, text_report


def on_rows(record):
    return {channel.name: np.flatnonzero(channel.values).tolist() for channel in record.digital}


def with_table(headings, rows, per_cycle=4):
    table = ["Protection and Control Elements", "", *headings]
    for number, row in enumerate(rows):
        table += [f"[{number // 4 + 1}]"] * (number % 4 == 0) + [row]
    before, _, rest = text_report(per_cycle).partition(b"Protection and Control Elements")
    return read_one(before + "\r\n".join(table).encode() + b"\r\n\r\n" + rest[rest.index(b"Event:") :])


ROWS = len(read_one(text_report()).time)


def test_the_100_series_names_run_down_two_lines(classic):
    path = next(classic.rglob("S.END"))
    printed = [line.split()[-3:] for line in path.read_text().splitlines() if line.endswith("....*.")]
    on = on_rows(read_record(path))
    assert on["TRIP"] == [row for row, (_, outputs, _) in enumerate(printed) if outputs[0] == "*"] != []
    assert on["67 1"] == [row for row, (relays, _, _) in enumerate(printed) if relays[3] == "1"] != []
    assert (len(on["52A"]), on["CLOSE"]) == (len(printed), [])


def test_the_first_relays_have_only_captions(classic):
    on = on_rows(read_record(next(classic.rglob("JAMESTOWN.EVE"))))
    assert on["MHO #1 1"][0] == on["-Seq #1"][0] > 0
    assert on["Outs #1"] == []


def test_two_contacts_share_a_column_and_the_settings_say_what_they_are():
    on = on_rows(read_one(text_report(settings="OUT101=TRIP\r\nOUT102=CLOSE + 50P1\r\n52A   =IN101")))
    always = [name for name, rows in on.items() if len(rows) == ROWS]
    assert always == ["OUT101 TRIP", "IN101 52A", "IN102"]
    assert on["OUT102"] == on["ALARM"] == []


def test_a_table_after_the_samples_with_the_trigger_marked():
    rows = ["... .*"] * 13 + ["*.* .*>"] + ["*.* *."] * (ROWS - 14)
    on = on_rows(with_table(["TTZ 35", "PP1 P2", "ABP OA"], rows))
    assert (on["TPA"][0], on["TPB"], on["Z1P"][0], on["3PO"][0], on["52A"][-1]) == (13, [], 13, 14, 13)


def test_quarter_cycle_elements_beside_finer_samples():
    record = with_table(["TZ", "R1"], [".."] * 10 + ["*."] * (ROWS - 10), per_cycle=16)
    assert on_rows(record)["TR"][0] == 40


def test_a_table_that_has_lost_rows_is_left_out_rather_than_shifted():
    assert "TR" not in on_rows(with_table(["TZ", "R1"], ["*."] * (ROWS - 1)))


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.tuples(*[st.booleans()] * 3), min_size=ROWS, max_size=ROWS))
def test_any_states_are_read_back(states):
    rows = ["{}{} {}".format(*(".*"[on] for on in row)) for row in states]
    found = {channel.name: channel.values for channel in with_table(["TZ 5", "R1 2", "P  A"], rows).digital}
    assert np.array_equal([found["TRP"], found["Z1"], found["52A"]], np.transpose(states))
