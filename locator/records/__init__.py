"""Records from relays and recorders, whatever their format, and the circuits in them."""

from locator.records.channels.choice import CircuitCandidate, find_circuits
from locator.records.channels.circuit import Circuit, select_circuit
from locator.records.export import export_comtrade, export_csv
from locator.records.phasors import TypedPhasors, parse_phasors, record_from_phasors
from locator.records.reading import Failure, ReadOutcome, read_path, read_record, read_records
from locator.records.record import AnalogChannel, DigitalChannel, Record
from locator.records.relay import RelayReport, RelaySettings, RelaySummary
from locator.records.setup import Correction, RecorderSetup

__all__ = [
    "AnalogChannel",
    "Circuit",
    "CircuitCandidate",
    "Correction",
    "DigitalChannel",
    "Failure",
    "ReadOutcome",
    "Record",
    "RecorderSetup",
    "RelayReport",
    "RelaySettings",
    "RelaySummary",
    "TypedPhasors",
    "export_comtrade",
    "export_csv",
    "find_circuits",
    "parse_phasors",
    "read_path",
    "read_record",
    "read_records",
    "record_from_phasors",
    "select_circuit",
]
