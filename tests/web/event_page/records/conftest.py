import numpy as np
import pytest

from faultweb.events.intake import Delivery, take_in
from faultweb.events.models import Record
from faultweb.network.services import create_line
from locator.records import DigitalChannel, export_comtrade
from tests.library.records.builders import fault, record_of


@pytest.fixture
def store(db):
    def store_files(files, **delivery):
        take_in(files, Delivery(**delivery))
        return Record.objects.latest("id")

    return store_files


@pytest.fixture
def lines(db):
    def line_to(far):
        section = {"from": "North", "to": far, "length": 50, "r1": 3, "x1": 25, "r0": 15, "x0": 75}
        facts = {"name": f"North-{far}", "frequency_hz": 60, "voltage_kv": 230, "length_unit": "km"}
        return create_line(facts | {"terminals": [{"name": "North"}, {"name": far}], "sections": [section]})

    return {far: line_to(far) for far in ("East", "West")}


def files_of(record, stem="station"):
    return {f"{stem}.{part}": content for part, content in export_comtrade(record).items()}


def station_files(day=1, scale=1):
    """One recorder on two lines, of which the west one faults."""
    (west, voltages), east = fault(), fault(fault_a=200)[0]
    names = [f"{prefix}{phase}" for prefix in ("Bus V", "<b>East I", "West I") for phase in "ABC"]
    trip = DigitalChannel("TRIP", (np.arange(320) > 160).astype(np.int8))
    digital = [trip, DigitalChannel("Spare", np.zeros(320, np.int8))]
    values = np.vstack([voltages / scale**1.5, east / scale, west / scale])
    start_ns = (19_000 + day) * 86_400 * 10**9
    return files_of(
        record_of(names, "VVVAAAAAA", values, digital=digital, station="North", start_ns=start_ns)
    )
