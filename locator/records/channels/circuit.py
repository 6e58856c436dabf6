"""One circuit's currents and voltages, ready for the locator."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from locator.errors import InputError, excerpt
from locator.records.channels.choice import Chooser
from locator.records.channels.measures import summed
from locator.records.channels.residual import residual_channel
from locator.records.channels.scaling import Scaling, find_scaling
from locator.records.channels.sets import PhaseSet, Term, waveform_channels
from locator.records.channels.units import Quantity
from locator.records.record import Floats, Record
from locator.records.setup import CURRENT_ROLES, DELTA_ROLES, VOLTAGE_ROLES, Correction, Role

_UNCORRECTED = Correction()


@dataclass(frozen=True, eq=False)
class Circuit:
    """Instantaneous amperes and volts, a row for each of A, B and C (AB, BC and CA if `delta`).

    Each phase is sampled its skew after `time_s`. Where `primary` is false the values are secondary
    or per unit, with no known ratio, and an impedance worked out from them means nothing.
    `doubtful` says that the record has other circuits, and that nobody has said which is meant.
    """

    record: Record
    time_s: Floats
    currents_a: Floats | None
    voltages_v: Floats | None
    delta: bool
    parallel_residual_a: Floats | None
    current_skew_s: Floats
    voltage_skew_s: Floats
    channels: dict[Role, list[str]]
    warnings: list[str]
    primary: bool = True
    doubtful: bool = False
    residual_a: Floats | None = None
    """3 I0, given only where no phase currents are."""


def select_circuit(record: Record, voltage_kv: float | None = None) -> Circuit:
    """The channels that the record's setup names, else the likeliest, with the setup's corrections."""
    chooser = Chooser(record, voltage_kv)
    named_currents = _named_set(record, "I", CURRENT_ROLES)
    named_voltages = _named_set(record, "V", VOLTAGE_ROLES) or _named_set(record, "V", DELTA_ROLES)
    current_options = [named_currents] if named_currents else chooser.currents
    currents = next(iter(current_options), None)
    voltage_options = [named_voltages] if named_voltages else chooser.voltages_for(currents)
    voltages = next(iter(voltage_options), None)
    scaling = _scaling(chooser, currents, voltages)
    currents_a, current_skew_s = _corrected(record, currents, scaling.current)
    voltages_v, voltage_skew_s = _corrected(record, voltages, scaling.voltage)
    residual = _residual_terms(chooser)
    channels = (currents.names() if currents else {}) | (voltages.names() if voltages else {})
    if residual:
        channels["IP"] = record.setup.channels.get("IP") or [residual[0][1].name]
    residual_scale = scaling.current * record.setup.corrections.get("IP", _UNCORRECTED).scale
    lone = None if currents else residual_channel(waveform_channels(record.analog))
    lone = None if lone is None or lone.secondary or lone is chooser.parallel_residual else lone
    return Circuit(
        record=record,
        time_s=record.time,
        currents_a=currents_a,
        voltages_v=voltages_v,
        delta=bool(voltages and voltages.delta),
        parallel_residual_a=summed(residual) * residual_scale if residual else None,
        current_skew_s=current_skew_s,
        voltage_skew_s=voltage_skew_s,
        channels=channels,
        warnings=_doubts(current_options, "currents")
        + _doubts(voltage_options, "voltages")
        + _gaps(currents, voltages)
        + scaling.warnings,
        primary=scaling.current_primary and scaling.voltage_primary,
        doubtful=len(current_options) > 1 or len(voltage_options) > 1,
        residual_a=None if lone is None or not scaling.voltage_primary else summed(((1, lone),)),
    )


def _terms(record: Record, role: Role) -> tuple[Term, ...]:
    by_name = {channel.name: channel for channel in record.analog}
    terms = []
    for name in record.setup.channels[role]:
        sign, bare = (1, name) if name in by_name or not name.startswith("-") else (-1, name[1:])
        if bare not in by_name:
            cause = f"the recorder's setup takes {role} from channel {excerpt(bare)}, which this record lacks"
            raise InputError(cause, file=record.name)
        terms.append((sign, by_name[bare]))
    return tuple(terms)


def _named_set(record: Record, quantity: Quantity, roles: tuple[Role, ...]) -> PhaseSet | None:
    if roles[0] not in record.setup.channels:
        return None
    phases = tuple(_terms(record, role) for role in roles)
    return PhaseSet(quantity, phases, phases[0][0][1].name.upper(), delta=roles == DELTA_ROLES)


def _residual_terms(chooser: Chooser) -> tuple[Term, ...]:
    if "IP" in chooser.record.setup.channels:
        return _terms(chooser.record, "IP")
    channel = chooser.parallel_residual
    # Most relays have the input, and few have it wired.
    return ((1, channel),) if channel and np.nan_to_num(channel.values).any() else ()


def _scaling(chooser: Chooser, currents: PhaseSet | None, voltages: PhaseSet | None) -> Scaling:
    """A ratio that the engineer has given for all three phases takes the place of any guess."""
    found = find_scaling(chooser.record, currents, voltages, chooser.gauge, chooser.voltage_kv)
    current_given, voltage_given = (_has_ratio(chooser.record, s) for s in (currents, voltages))
    current_primary = found.current_primary or current_given
    voltage_primary = found.voltage_primary or voltage_given
    warnings = [] if current_given and voltage_given else list(found.warnings)
    unknown = [name for name, known in (("CT", current_primary), ("VT", voltage_primary)) if not known]
    if unknown:
        warnings.append(
            f"The values seem to be secondary or per unit, and the {' and '.join(unknown)} ratio is not "
            "known. Give it as each channel's scale in the recorder's setup."
        )
    current, voltage = (1.0 if current_given else found.current), (1.0 if voltage_given else found.voltage)
    return Scaling(current, voltage, current_primary, voltage_primary, warnings)


def _has_ratio(record: Record, phase_set: PhaseSet | None) -> bool:
    """Scales as large as these are transformer ratios, where smaller ones mend a wrong tap."""
    corrections = record.setup.corrections
    return phase_set is not None and all(
        abs(corrections.get(r, _UNCORRECTED).scale) >= 10 for r in phase_set.roles
    )


def _corrected(record: Record, phase_set: PhaseSet | None, factor: float) -> tuple[Floats | None, Floats]:
    skew_s = np.zeros(3)
    if phase_set is None:
        return None, skew_s
    values = np.empty((3, len(record.time)))
    terms_of = dict(zip(phase_set.roles, phase_set.phases, strict=True))
    for row, role in enumerate(phase_set.roles):
        correction = record.setup.corrections.get(role, _UNCORRECTED)
        terms = terms_of[correction.source or role]
        summed(terms, out=values[row])
        if factor * correction.scale != 1:
            values[row] *= factor * correction.scale
        skew_s[row] = terms[0][1].skew_s + correction.skew_us * 1e-6
    return values, skew_s


def _gaps(*sets: PhaseSet | None) -> list[str]:
    channels = dict.fromkeys(channel for phase_set in sets if phase_set for channel in phase_set.channels)
    return [
        f"Channel {c.name} has no values."
        for c in channels
        if np.isnan(c.values[0]) and np.isnan(c.values).all()
    ]


def _doubts(options: list[PhaseSet], what: str) -> list[str]:
    if not options:
        return [f"No three-phase {what} were found among the channels."]
    doubts = []
    if len(options) > 1:
        doubts.append(
            f"The record has {len(options)} sets of {what} to choose from, and that of {options[0].label} "
            "was used. Choose the circuit to be sure."
        )
    if options[0].guessed:
        names = ", ".join(channel.name for channel in options[0].channels)
        doubts.append(f"{names} were taken for the {what} of phases A, B and C from their shapes alone.")
    return doubts
