from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

from locator.errors import InputError
from locator.records import select_circuit
from tests.library.records.builders import fault, read_one, waveform_csv

CURRENTS, VOLTAGES = fault(16, 6)
CLEAN = waveform_csv()
HEADER, *ROWS = CLEAN.splitlines()


def assert_is_the_fault(record):
    circuit = select_circuit(record, 230)
    assert_allclose(circuit.currents_a, CURRENTS, atol=1e-3)
    assert_allclose(circuit.voltages_v, VOLTAGES, atol=1e-2)
    assert_allclose(record.time, np.arange(96) / 960, atol=2e-5)


def with_times(header, times):
    return "\n".join(
        [header, *(f"{time},{row.partition(',')[2]}" for time, row in zip(times, ROWS, strict=True))]
    )


SAVED = {
    "clean": CLEAN,
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "spaces": CLEAN.replace(",", "   "),
    "quoted decimal commas": "\n".join(
        '"' + line.replace(",", '","').replace(".", ",") + '"' for line in [HEADER, *ROWS]
    ),
    "title and empty rows": "Fault of 4 March,,,,,,\n,,,,,,\n" + CLEAN.replace("\n", "\n,,,,,,\n"),
    "bare carriage returns": CLEAN.replace("\n", "\r"),
    "trailing commas": CLEAN.replace("\n", ",\r\n"),
    "declared delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "lower case": CLEAN.lower(),
    "units in a row": waveform_csv("t,Ia,Ib,Ic,Va,Vb,Vc\nms,A,A,A,kV,kV,kV", 1e3),
    "units in brackets": waveform_csv("# t [us],I_A [A],I_B [A],I_C [A],V_A [kV],V_B [kV],V_C [kV]", 1e6),
    "units as suffixes": waveform_csv("time_ms,ia_A,ib_A,ic_A,va_kV,vb_kV,vc_kV", 1e3),
    "no units": waveform_csv("time,I_A,I_B,I_C,V_A,V_B,V_C"),
    "no header": "\n".join(ROWS),
    "an oscilloscope's": waveform_csv("x-axis,1,2,3,4,5,6\nsecond,Ampere,Ampere,Ampere,kV,kV,kV"),
    "an index column": "\n".join([f",{HEADER}", *(f"{n},{row}" for n, row in enumerate(ROWS))]),
    "a stated rate": "Sample rate,960\n" + "\n".join(line.partition(",")[2] for line in [HEADER, *ROWS]),
    "a stated interval": "Sample Interval,1.0416667e-3\n" + with_times(HEADER, range(96)),
    "an interval beside the names": with_times(
        "X,IA,IB,IC,VA,VB,VC,Start,Increment\nSequence,A,A,A,kV,kV,kV,0,1.0416667e-3", range(96)
    ),
    "a column of notes": "\n".join([f"{HEADER},Note", *(f"{row},ok" for row in ROWS)]),
    "a footer": CLEAN + "End of data\n",
    "rounded times": with_times(HEADER, [f"{n / 960:.4f}" for n in range(96)]),
}


@pytest.mark.parametrize("text", SAVED.values(), ids=SAVED)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_same_waveforms_however_they_were_saved(text, encoding):
    assert_is_the_fault(read_one(text.encode(encoding)))


def test_clock_times():
    record = read_one(
        with_times(HEADER, [f"2021-03-04T05:06:{7 + n / 960:012.9f}-03:00" for n in range(96)]).encode()
    )
    assert_is_the_fault(record)
    assert (record.start, record.utc_offset_s) == (datetime(2021, 3, 4, 5, 6, 7), -10800)


def test_a_date_that_could_be_either_way_round_is_pointed_out():
    record = read_one(f"Start,04/03/2021 05:06:07\n{CLEAN}".encode())
    assert "day first" in record.warnings[0]


def test_time_zero_is_the_trigger_and_the_date_is_unknown():
    record = read_one(with_times(HEADER, [(n - 48) / 960 for n in range(96)]).encode())
    assert (record.trigger_s, record.date_known) == (pytest.approx(0.05), False)


def test_milliseconds_with_no_unit_are_pointed_out():
    record = read_one(waveform_csv("t,IA,IB,IC,VA,VB,VC", 1e3).encode())
    assert_is_the_fault(record)
    assert "milliseconds" in record.warnings[0]


def test_empty_cells_and_digital_columns():
    rows = [f"{n / 1000},{'' if n == 5 else n * 1.5},{int(n > 6)}" for n in range(10)]
    record = read_one("\n".join(["t,IA,Trip", *rows]).encode())
    assert np.flatnonzero(np.isnan(record.analog[0].values)).tolist() == [5]
    assert record.digital[0].values.tolist() == [0] * 7 + [1] * 3


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([*ROWS[:9], "0.009375,1,2,x,4,5,6", *ROWS[10:]], 'line 11, column IC: "x" is not a number'),
        ([*ROWS[:9], "0.009375,1,2,4,5,6", *ROWS[10:]], "line 11: it has 6 cells"),
        ([ROWS[0], "#REF!,x,x,x,4,5,6", *ROWS[2:]], 'line 3, column Time: "#REF!"'),
        ([row.replace(",-", ",(") for row in ROWS], "line 2, column IB"),
        ([], "no samples"),
        ([*ROWS[:9], ROWS[3], *ROWS[10:]], "fails to advance at sample 10"),
    ],
)
def test_a_bad_row_is_named(rows, message):
    with pytest.raises(InputError, match=message):
        read_one("\n".join([HEADER, *rows]).encode())


def test_a_column_that_starts_empty_is_kept():
    rows = [f"{n / 1000},{'' if n < 30 else 2.5},1.5,1.5" for n in range(40)]
    assert read_one("\n".join(["t,IA,IB,IC", *rows]).encode()).analog[0].values[30] == 2.5


def test_no_time_column():
    with pytest.raises(InputError, match="no column is the time"):
        read_one("\n".join(line.partition(",")[2] for line in [HEADER, *ROWS]).encode())
