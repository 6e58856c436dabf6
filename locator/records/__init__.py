"""Records from relays and recorders, whatever their format, and the circuits in them."""

from locator.records import limits
from locator.records.archives import Allowance, unpack
from locator.records.channels.choice import CircuitCandidate, find_circuits
from locator.records.channels.circuit import Circuit, select_circuit
from locator.records.channels.sets import named_sets, waveform_channels
from locator.records.envelope import peak_rows, rows_between, spans_on
from locator.records.export import export_comtrade, export_comtrade_zip, export_csv
from locator.records.phasors import (
    CURRENTS,
    TYPED_PHASORS,
    VOLTAGES,
    TypedPhasors,
    parse_phasors,
    record_from_phasors,
)
from locator.records.reading import Failure, ReadOutcome, read_path, read_record, read_records, split_name
from locator.records.record import AnalogChannel, DigitalChannel, Floats, Record
from locator.records.relay import RelayReport, RelaySettings, RelaySummary
from locator.records.relay_reading import RELAY_READING, parse_reading
from locator.records.setup import CURRENT_ROLES, DELTA_ROLES, VOLTAGE_ROLES, Correction, RecorderSetup

__all__ = [
    "CURRENTS",
    "CURRENT_ROLES",
    "DELTA_ROLES",
    "RELAY_READING",
    "TYPED_PHASORS",
    "VOLTAGES",
    "VOLTAGE_ROLES",
    "Allowance",
    "AnalogChannel",
    "Circuit",
    "CircuitCandidate",
    "Correction",
    "DigitalChannel",
    "Failure",
    "Floats",
    "ReadOutcome",
    "Record",
    "RecorderSetup",
    "RelayReport",
    "RelaySettings",
    "RelaySummary",
    "TypedPhasors",
    "export_comtrade",
    "export_comtrade_zip",
    "export_csv",
    "find_circuits",
    "limits",
    "named_sets",
    "parse_phasors",
    "parse_reading",
    "peak_rows",
    "read_path",
    "read_record",
    "read_records",
    "record_from_phasors",
    "rows_between",
    "select_circuit",
    "spans_on",
    "split_name",
    "unpack",
    "waveform_channels",
]
