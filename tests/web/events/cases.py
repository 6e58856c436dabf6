"""The example records, and variations on them."""

import json
import re
from datetime import datetime, timedelta

import numpy as np

from faultweb.events.intake import Delivery, take_in
from faultweb.events.models import Event
from faultweb.network.services import create_line
from tests.support.paths import EXAMPLES

CLASSIC, TAPPED, MISWIRED, WAVE = "center-jamestown-1985", "three-terminal", "miswired-ct", "travelling-wave"
_STAMP = re.compile(rb"\d\d/\d\d/\d{4},[\d:]+\.\d{6}")
_STAMP_FORMAT = "%d/%m/%Y,%H:%M:%S.%f"


def line_file(case, **changes):
    return json.loads((EXAMPLES / case / "line.json").read_text()) | changes


def line_of(case, **changes):
    return create_line(line_file(case, **changes))


def truth(case):
    return json.loads((EXAMPLES / case / "case.json").read_text())["truth"]


def files(case, *stems):
    paths = sorted((EXAMPLES / case).iterdir())
    return {p.name: p.read_bytes() for p in paths if p.suffix != ".json" and (not stems or p.stem in stems)}


def _with(record, ending, change):
    return {name: change(data) if name.endswith(ending) else data for name, data in record.items()}


def shifted(record, seconds):
    """A COMTRADE record whose clock reads so much later."""

    def later(match):
        moment = datetime.strptime(match[0].decode(), _STAMP_FORMAT) + timedelta(seconds=seconds)
        return moment.strftime(_STAMP_FORMAT).encode()

    return _with(record, ".cfg", lambda cfg: _STAMP.sub(later, cfg))


def undated(record):
    return _with(record, ".cfg", lambda cfg: re.sub(rb"\d\d/\d\d/\d{4}", b"00/00/0000", cfg))


def renamed(record, station, device="recorder", stem=None):
    named = _with(record, ".cfg", lambda cfg: f"{station},{device},1999".encode() + cfg[cfg.index(b"\r\n") :])
    return {f"{stem}{name[-4:]}" if stem else name: data for name, data in named.items()}


def _samples(record):
    """Rows of 16-bit words: a number and a time of two words each, three currents, three voltages."""
    (dat,) = [data for name, data in record.items() if name.endswith(".dat")]
    return np.frombuffer(dat, "<i2").reshape(-1, 10).copy()


def on_next_phase(record):
    """The same fault on another phase: what A showed, B shows."""

    def turn(cfg):
        lines = cfg.split(b"\r\n")
        for first in (2, 5):
            rows = [line.split(b",") for line in lines[first : first + 3]]
            lines[first : first + 3] = [b",".join(rows[n][:5] + rows[n - 1][5:]) for n in range(3)]
        return b"\r\n".join(lines)

    samples = _samples(record)[:, [0, 1, 2, 3, 6, 4, 5, 9, 7, 8]]
    return _with(_with(record, ".cfg", turn), ".dat", lambda _: np.ascontiguousarray(samples).tobytes())


def with_cts_reversed(record):
    samples = _samples(record)
    samples[:, 4:7] *= -1
    return _with(record, ".dat", lambda _: samples.tobytes())


def _onset(samples):
    currents = np.abs(samples[:, 4:7].astype(float))
    return int(np.argmax((currents > 1.5 * currents[:40].max(axis=0) + 50).any(axis=1)))


def reclosed_onto_fault(record):
    """No current flows until the fault does."""
    samples = _samples(record)
    samples[: _onset(samples) - 1, 4:7] = 0
    return _with(record, ".dat", lambda _: samples.tobytes())


def reclosed_onto_load(record, per_cycle):
    """No current flows for three cycles, and then the load that the record began with."""
    samples = _samples(record)
    samples[:, 4:] = np.resize(samples[:per_cycle, 4:], (len(samples), 6))
    samples[: 3 * per_cycle, 4:7] = 0
    return _with(record, ".dat", lambda _: samples.tobytes())


def two_circuits(one, other):
    """A station recorder's file, with the currents of two lines on one bus."""
    (cfg,), (other_cfg,) = (
        [d.split(b"\r\n") for n, d in r.items() if n.endswith(".cfg")] for r in (one, other)
    )
    channels = [
        *(row.replace(b",I", b",North I") for row in cfg[2:5]),
        *cfg[5:8],
        *(row.replace(b",I", b",South I") for row in other_cfg[2:5]),
    ]
    numbered = [b"%d,%s" % (number, row.partition(b",")[2]) for number, row in enumerate(channels, 1)]
    samples = np.hstack([_samples(one), _samples(other)[:, 4:7]])
    return {"DFR.cfg": b"\r\n".join([cfg[0], b"9,9A,0D", *numbered, *cfg[8:]]), "DFR.dat": samples.tobytes()}


def send(*records, **delivery):
    """Each record as an upload of its own. Gives the last receipt."""
    return [take_in(record, Delivery(**delivery)) for record in records][-1]


def grouped():
    """The names of each event's records, with the events in order of time."""
    events = Event.objects.order_by("occurred_at", "pk")
    return [sorted(p.record.name.rpartition(".")[0] for p in event.placements.all()) for event in events]
