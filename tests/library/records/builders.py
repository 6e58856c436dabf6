"""Files written the way recorders write them, from signals whose values are known."""

import io
import struct
import zipfile

import numpy as np

from locator.records import AnalogChannel, Record, read_records

ANGLES = np.radians([0, -120, 120])[:, None]
STORED = [[100, -200], [-32767, 32767], [0, 1], [1234, -4321]]
BITS = [[0, 1, 0], [1, 1, 0], [0, 0, 1], [1, 0, 1]]


def read_one(data, name="file"):
    outcome = read_records(data if isinstance(data, dict) else {name: data})
    if outcome.failures:
        raise outcome.failures[0].error
    (record,) = outcome.records
    return record


def values_of(record):
    return np.array([channel.values for channel in record.analog])


def zipped(files, method=zipfile.ZIP_DEFLATED):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return output.getvalue()


def config(
    data_type="ASCII",
    *,
    first="North,Relay 7,1999",
    analog=("1,IA,A,,A,0.5,1,0,-32767,32767,1,1,P", "2,VA,A,,kV,0.01,0,0,-32767,32767,1,1,P"),
    digital=3,
    rates="1\n1000,4",
    start="04/03/2021,05:06:07.000008",
    tail="1",
):
    lines = [first, f"{len(analog) + digital},{len(analog)}A,{digital}D", *analog]
    lines += [f"{n},D{n},,,0" for n in range(1, digital + 1)]
    return "\n".join([*lines, "50", rates, start, start, data_type, tail, ""]).replace("\n", "\r\n")


def data(data_type="ASCII", stored=STORED, bits=BITS, stamps=None):
    stamps = stamps or [1000 * n for n in range(len(stored))]
    rows = list(enumerate(zip(stamps, stored, bits, strict=True), 1))
    if data_type == "ASCII":
        return "".join(",".join(map(str, [n, t, *a, *d])) + "\r\n" for n, (t, a, d) in rows).encode()
    code = {"BINARY": "h", "BINARY32": "i", "FLOAT32": "f"}[data_type]
    return b"".join(struct.pack(f"<II{len(a)}{code}", n, t, *a) + _words(d) for n, (t, a, d) in rows)


def _words(bits):
    groups = [bits[at : at + 16] for at in range(0, len(bits), 16)]
    return b"".join(struct.pack("<H", sum(bit << n for n, bit in enumerate(group))) for group in groups)


def comtrade(cfg=None, dat=None, encoding="utf-8"):
    return {"r.cfg": (cfg or config()).encode(encoding), "r.dat": data() if dat is None else dat}


def fault(per_cycle=32, cycles=10, *, load_a=300, fault_a=4000, line_kv=230, inception=0.3):
    """Instantaneous amperes and volts of a fault from A to ground, 4 cycles in, with its decaying offset."""
    turns = np.arange(per_cycle * cycles) / per_cycle
    angle, since = 2 * np.pi * turns + inception, turns - 4
    currents = np.sqrt(2) * load_a * np.cos(angle + ANGLES - 0.2)
    added = np.cos(angle - 1.4) - np.cos(inception - 1.4) * np.exp(-since / 1.5)
    currents[0] += np.sqrt(2) * fault_a * added * (since >= 0)
    voltages = line_kv * 1e3 * np.sqrt(2 / 3) * np.cos(angle + ANGLES)
    voltages[0] *= np.where(since >= 0, 0.6, 1)
    return currents, voltages


def record_of(names, units, values, per_cycle=32, **facts):
    phases = facts.pop("phases", [""] * len(names))
    analog = [
        AnalogChannel(n, u, v.copy(), phase=p)
        for n, u, v, p in zip(names, units, values, phases, strict=True)
    ]
    return Record(time=np.arange(len(values[0])) / (60 * per_cycle), analog=analog, frequency_hz=60, **facts)


def report_rows(per_cycle, *, raw=False, inception=0.3):
    """What a relay prints: amperes and kilovolts over √2, through a full-cycle cosine filter unless raw."""
    currents, voltages = fault(64, 12, inception=inception)
    values = np.vstack([currents, voltages / 1e3]) / np.sqrt(2)
    if not raw:
        cosine = np.cos(2 * np.pi * np.arange(64) / 64) / 32
        values = np.array([np.convolve(row, cosine)[: values.shape[1]] for row in values])
    return np.round(values[:, 64 :: 64 // per_cycle], 1)


def text_report(per_cycle=4, *, raw=False, date="03/04/21", settings="", rows=None):
    """Laid out as the SEL-351's manual shows."""
    rows = report_rows(per_cycle, raw=raw) if rows is None else rows
    lines = [
        f"FEEDER 1                  Date: {date}    Time: 09:28:31.721",
        "NORTH 230 KV",
        "",
        "FID=SEL-351-5-R514-V0-Z105104-D20111020     CID=A61F",
        "                                                     Out  In",
        "     Currents (Amps Pri)    Voltages (kV Pri)        1357 135",
        "   IA    IB    IC    VA    VB    VC  Vdc  Freq       246A 246",
    ]
    for number, row in enumerate(rows.T):
        if number % per_cycle == 0:
            lines.append(f"[{number // per_cycle + 1}]")
        marker = {3 * per_cycle + 1: ">", 6 * per_cycle: "*"}.get(number, " ")
        lines.append("".join(f"{value:8.1f}" for value in row) + f"  125 60.01{marker}1... b..")
    lines += ["", "Protection and Control Elements", "51 50", "[1]", ".... 12 ..", "[2]", "1... 12 ..", ""]
    lines += [
        "Event: AG T   Location:   12.34  Shot: 0  Frequency: 60.01",
        "Targets: INST 50",
        "Currents (A Pri), ABCNGQ:  4118  300  300  0  4000  4000",
        "",
        "RID   =FEEDER 1                       TID   =NORTH 230 KV",
        "CTR   = 200     PTR   = 2000.00",
        "Z1MAG = 2.00    Z1ANG = 60.00   Z0MAG = 6.00   Z0ANG = 90.00   LL    = 25.00",
        settings,
    ]
    return "\r\n".join(lines).encode()


def checked(line):
    return f'{line},"{sum(f"{line},".encode("latin-1")) % 65536:04X}"'


def cev(per_cycle=4, *, raw=False, labels='"IA","IB","IC","VAkV","VBkV","VCkV"', rows=None, primary="YES"):
    """Laid out as the SEL-311C's manual shows, with relay words at 4 a cycle whatever the analog rate."""
    rows = report_rows(per_cycle, raw=raw) if rows is None else rows
    lines = [
        '"FID"',
        '"FID=SEL-311C-1-R508-V1-Z104101-D20170818"',
        '"MONTH","DAY","YEAR","HOUR","MIN","SEC","MSEC"',
        "3,4,2021,9,28,31,721",
        '"FREQ","SAM/CYC_A","SAM/CYC_D","NUM_OF_CYC","EVENT","LOCATION","PRIM_VAL","IA","IB","IC"',
        f'60.01,{per_cycle},4,11,"AG T",12.34,"{primary}",4118,300,300',
        f'{labels},"TRIG","TRIP * 52A Z1G 51G"',
    ]
    for number, row in enumerate(rows.T):
        word = "" if number % (per_cycle // 4) else "a8" if number >= 5 * per_cycle else "20"
        lines.append(",".join(f"{value:g}" for value in row) + f',{">" if number == 13 else " "},"{word}"')
    settings = '"\r\nRID =LINE 5   TID =ESTAÇÃO\r\nCTR = 200  PTR = 2000\r\nZ1MAG = 2  Z1ANG = 60\r\n"'
    return "\r\n".join(map(checked, [*lines, '"SETTINGS"', settings])).encode("latin-1") + b"\r\n"


def waveform_csv(header="Time (s),IA (A),IB (A),IC (A),VA (kV),VB (kV),VC (kV)", time_scale=1):
    currents, voltages = fault(16, 6)
    rows = np.vstack([np.arange(96) / 960 * time_scale, currents, voltages / 1e3]).T
    return "\n".join([header, *(",".join(f"{value:.10g}" for value in row) for row in rows), ""])
