"""Each end's voltages and currents, before the fault and during it."""

from pydantic import Field

from faultweb.event_page.evidence import Evidence
from faultweb.event_page.tables.common import Table, ThreePhase
from locator import End
from locator.line import Complex
from locator.methods import angle_reference, rotation_to_reference


class Moment(Table):
    voltage_v: ThreePhase
    current_a: ThreePhase


class EndPhasors(Table):
    terminal: str
    record: str
    row: int | None = Field(description="This record's own number for the row.")
    alignment_deg: float | None = Field(description="Taken off this end's angles. Null: not aligned.")
    angle_reference: str = Field(description="The terminal whose prefault VA lies at 0 degrees.")
    delta: bool = Field(description="Delta VTs: the zero-sequence voltage is unknown.")
    prefault: Moment | None
    fault: Moment


class PhasorsTable(Table):
    row: int | None = Field(description="Null: weighted over the fault window.")
    rotation: str
    ends: list[EndPhasors]


def phasors_table(evidence: Evidence, row: int | None = None) -> PhasorsTable:
    """Phase and sequence phasors at each end, prefault and fault."""
    index, data = evidence.row_index(row), evidence.data
    ends = [_end_phasors(evidence, end, index) for end in data.ends.values()]
    return PhasorsTable(row=row, rotation=data.phases, ends=ends)


def _end_phasors(evidence: Evidence, end: End, index: int | None) -> EndPhasors:
    data, turn = evidence.data, rotation_to_reference(evidence.data, end)

    def moment(voltages: Complex, currents: Complex) -> Moment:
        return Moment(
            voltage_v=ThreePhase.of(voltages * turn, data.phases, zero_known=not end.delta),
            current_a=ThreePhase.of(currents * turn, data.phases),
        )

    def pick(values: Complex) -> Complex:
        return data.weighted(values) if index is None else values[index]

    voltages, currents = end.prefault_voltages_v, end.prefault_currents_a
    return EndPhasors(
        terminal=end.terminal,
        record=end.record,
        row=None if index is None else int(end.rows[index]),
        alignment_deg=end.alignment_deg,
        angle_reference=angle_reference(data, end).terminal,
        delta=end.delta,
        prefault=None if voltages is None or currents is None else moment(voltages, currents),
        fault=moment(pick(end.voltages_v), pick(end.currents_a)),
    )
