"""Fuzzes the readers: `python -m tests.library.records.fuzz FOLDER -max_total_time=120`.

FOLDER holds the corpus, and starts with a file of each format. Whatever input raises anything but
`InputError` is written there as `crash-*`; mend the cause, and move the file to `findings/`.
"""

import json
import random
import re
import sys
import warnings
from pathlib import Path

if __name__ == "__main__":
    import atheris

    with atheris.instrument_imports(include=["locator"]):
        import locator.records  # noqa: F401

import numpy as np

from locator.errors import InputError
from locator.records import (
    export_comtrade,
    export_csv,
    find_circuits,
    limits,
    parse_phasors,
    read_records,
    select_circuit,
)
from locator.tables import read_tables, write_xlsx
from tests.library.records import builders

NEXT_FILE = b"\n=====\n"
AWKWARD = [
    b"",
    b"0",
    b"-1",
    b"1e308",
    b"-1e59",
    b"1e-320",
    b"nan",
    b"inf",
    b"9" * 30,
    b"4294967295",
    b"99999",
]
AWKWARD += [b",", b";", b'"', b"\0", b"\n", b"\r", b"\xff", "²".encode(), "İ".encode(), b"IA", b"-IA", b"$$$"]
WORD = re.compile(rb"[\w.+-]+")
SINGLE_FILES = {
    "COMTRADE .cff": f"--- file type: CFG ---\n{builders.config()}--- file type: DAT ASCII ---\n".encode()
    + builders.data(),
    "typed phasors": parse_phasors(
        {"fault": {name: {"y": 1, "x": 2} for name in ("IA", "IB", "IC")}}
    ).to_bytes(),
    "SEL CEV": builders.cev(),
    "SEL text report": builders.text_report(),
    "waveform CSV": builders.waveform_csv().encode(),
}


def seeds():
    header = (
        b'Event: AG T  Location: 5.0\nFID=SEL-421\n"CTRW",200\n"PTRY",900\n"Z1MAG",2\n"Z1ANG",80\n"LINEI",IW'
    )
    names = ("IAW", "IBW", "ICW", "IAX", "IBX", "ICX", "VAB", "VBC")
    record = builders.record_of(names, "AAAAAAVV", np.vstack(builders.fault(4, 6) * 2)[:8], 4)
    pairs = [
        (builders.config(kind), builders.data(kind)) for kind in ("ASCII", "BINARY", "BINARY32", "FLOAT32")
    ]
    pairs += [(builders.config(rates=rates), builders.data()) for rates in ("0\n0,4", "2\n1000,2\n100,4")]
    aligned = b"".join(b"%03d,%05d,-012, 345,0,1,0\n" % (n + 1, n * 100) for n in range(70))
    pairs.append((builders.config(rates="0\n0,70"), aligned))
    return [
        *SINGLE_FILES.values(),
        *(NEXT_FILE.join([cfg.encode(), dat, header]) for cfg, dat in pairs),
        NEXT_FILE.join([*export_comtrade(record, 1999).values(), header]),
        b"".join(export_csv(builders.read_one(builders.cev()))),
        b"Date;Time;IA\n" + b"".join(b"04/03/2021;05:06:07,%03d;1,5\n" % n for n in range(6)),
        builders.zipped(
            builders.comtrade() | {"z": builders.zipped({"e": b"1,2\n2,3\n3,4\n4,5\n"})}, method=0
        ),
        write_xlsx([["name", "r1"], ["North", 1.5]]),
    ]


def exercise(data):
    """Read the input and use all of it, as the application does. Returns how many records it held."""
    parts = data.split(NEXT_FILE, 2)
    names = ("r.cfg", "r.dat", "r.hdr") if len(parts) > 1 else ("file",)
    with warnings.catch_warnings(action="error"):
        records = read_records(dict(zip(names, parts, strict=False))).records
        for record in records:
            _use(record)
        try:
            for table in read_tables(data):
                for cell in table.rows[-1].cells:
                    table.number(cell)
        except InputError:
            pass
    return len(records)


def _use(record):
    assert record.time[0] == 0
    assert np.isfinite(record.time).all()
    assert (np.diff(record.time) >= 0).all()
    assert 0 <= record.trigger_s <= record.duration_s <= limits.MAX_DURATION_S
    assert np.isfinite(record.sample_rate_hz)
    assert all(abs(channel.skew_s) <= 1 and np.isfinite(channel.ratio) for channel in record.analog)
    json.dumps(record.relay and record.relay.to_dict(), allow_nan=False)
    assert all(len(channel.values) == len(record.time) for channel in [*record.analog, *record.digital])
    assert not any(np.isinf(channel.values).any() for channel in record.analog)
    assert "\0" not in f"{record.station}{record.device}{record.start}{record.fingerprint}{record.relay}"
    select_circuit(record, 230)
    for candidate in find_circuits(record)[:3]:
        select_circuit(record.with_setup(candidate.setup))
    export_comtrade(record)
    list(export_csv(record))


def with_awkward_word(data, choices):
    """Byte mutations seldom make a number that parses and is absurd."""
    words = list(WORD.finditer(data[:1500] if choices.random() < 0.7 else data))
    if not words:
        return data
    word = choices.choice(words)
    return data[: word.start()] + choices.choice(AWKWARD) + data[word.end() :]


def mutate(data, most_bytes, seed):
    choices = random.Random(seed)
    changed = with_awkward_word(data, choices) if choices.random() < 0.6 else atheris.Mutate(data, most_bytes)
    return changed[:most_bytes]


if __name__ == "__main__":
    corpus = Path(sys.argv[1])
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds()):
        (corpus / f"seed-{number}").write_bytes(seed)
    atheris.Setup([*sys.argv, f"-artifact_prefix={corpus}/", "-timeout=10"], exercise, custom_mutator=mutate)
    atheris.Fuzz()
