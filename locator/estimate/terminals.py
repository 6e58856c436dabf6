"""What each terminal brings to the line, with its errors.

A recorded one brings phasors shaped (errors, places, 2, 6): prefault then fault, voltages then currents.
One with no record brings an admittance shaped (errors, places, 2): positive then zero sequence.
"""

import numpy as np

from locator.estimate import priors
from locator.estimate.evidence import Evidence, Scenario, Suspect
from locator.estimate.ledger import Cause, Ledger, any_angle, each_alone
from locator.estimate.priors import Kind
from locator.line import Terminal
from locator.line.sequence import Complex
from locator.signals.fault_type import faulted_phases
from locator.signals.measurement import Measurement
from locator.signals.phasors import ROW_CYCLES
from locator.signals.trace import CURRENTS, VOLTAGES

PREFAULT, FAULT = 0, 1
IS_VOLTAGE = np.arange(6) < 3
Effects = list[tuple[Cause, Complex]]


def as_measured(ledger: Ledger, evidence: Evidence, name: str) -> Complex:
    """The true phasors at the point of measurement."""
    end = evidence.ends[name]
    before = end.prefault if evidence.has_prefault and end.prefault is not None else np.zeros(7)
    value = np.array([before[:6], end.fault[:6]], dtype=np.complex128)
    effects: Effects = [*_instrument_errors(evidence, name, value), *_phasor_noise(evidence, end, value)]
    if name != next(iter(evidence.ends)) and name not in evidence.fixed_clocks:
        effects.append((Cause(Kind.CLOCK, name), np.asarray(1j * priors.CLOCK_RAD * value[None])))
    if end.delta:
        value, unknown = _with_zero_sequence_voltage(evidence, name, value)
        effects.append(unknown)
    return ledger.add(value[None, None], *((cause, effect[:, None]) for cause, effect in effects))


def _instrument_errors(evidence: Evidence, name: str, value: Complex) -> Effects:
    alone = np.eye(6)[:, None, :] * value
    voltages, currents = alone[VOLTAGES], alone[CURRENTS]
    effects = [
        (
            Cause(Kind.VT, name),
            np.concatenate([priors.VT_RATIO * voltages, 1j * priors.VT_ANGLE_RAD * voltages]),
        ),
        (
            Cause(Kind.CT, name),
            np.concatenate([priors.CT_RATIO * currents, 1j * priors.CT_ANGLE_RAD * currents]),
        ),
    ]
    doubted: tuple[tuple[Kind, Suspect | None], ...] = (
        (Kind.SUSPECT, evidence.suspect),
        (Kind.RATIO, evidence.rescaled),
    )
    for kind, suspect in doubted:
        if suspect and suspect.terminal == name:
            effects.append((Cause(kind), suspect.size * alone[list(suspect.channels)].sum(axis=0)[None]))
    return effects


def _phasor_noise(evidence: Evidence, end: Measurement, value: Complex) -> Effects:
    size, change = np.abs(value), np.abs(value[FAULT] - value[PREFAULT])
    largest = np.where(IS_VOLTAGE, change[VOLTAGES].max(), change[CURRENTS].max())
    # Keeps the sums well posed where a channel reads exactly nothing.
    least = 2e-5 * np.where(IS_VOLTAGE, evidence.base_v, size[FAULT, CURRENTS].max() + 1e3)
    wander = end.wander[:, :6]
    before = [
        end.prefault_noise[:6],
        size[PREFAULT] * np.where(IS_VOLTAGE, priors.PHASOR_FLOOR, priors.CT_LOAD_SHIFT),
        least,
    ]
    during = [
        end.fault_noise[:6],
        0.15 * np.linalg.norm(wander, axis=0),
        priors.PHASOR_FLOOR * size[FAULT],
        priors.CHANGE_FLOOR * change,
        priors.CROSSTALK_FLOOR * largest,
        _ccvt_share(end) * change * IS_VOLTAGE,
        _shortness_share(end) * change,
        least,
    ]
    noise = np.stack([np.linalg.norm(before, axis=0), np.linalg.norm(during, axis=0)])
    # The rows stray together at every end when the fault itself changes, and that obeys the line's equations.
    together = 0.5 * np.stack([np.zeros_like(wander), wander], axis=1)
    return [(Cause(Kind.NOISE, end.terminal), any_angle(each_alone(noise))), (Cause(Kind.NOISE), together)]


def _ccvt_share(end: Measurement) -> float:
    """What a CCVT's slow transient leaves in the phasor. It fades as the window moves later."""
    trace = end.recording.trace
    middle_s = (sum(end.fault_s) - trace.filter_s) / 2 - end.recording.span.inception_s
    return float(priors.CCVT_TRANSIENT * np.exp(-max(middle_s / trace.cycle_s, 0) / priors.CCVT_DECAY_CYCLES))


def _shortness_share(end: Measurement) -> float:
    """Under a row's length a window has no second row to show its wander, and few samples to spare."""
    trace = end.recording.trace
    cycles = (end.fault_s[1] - end.fault_s[0] + trace.filter_s) / trace.cycle_s
    return priors.SHORT_WINDOW * max(ROW_CYCLES - cycles, 0) * (1 + 16 / trace.per_cycle)


def _with_zero_sequence_voltage(
    evidence: Evidence, name: str, value: Complex
) -> tuple[Complex, tuple[Cause, Complex]]:
    """Delta VTs don't see it. It is the drop across the source's Z0, if that is listed, and else unknown."""
    source_ohm = evidence.line.terminal(name).source_z0
    zero_a = value[:, CURRENTS].mean(axis=1)
    estimate_v = -(source_ohm or 0) * zero_a
    unknown_v = evidence.base_v if "G" in evidence.fault_type else 0.02 * evidence.base_v
    spread_v = priors.LISTED_SOURCE_SIZE * abs(estimate_v[FAULT]) if source_ohm else unknown_v
    spreads_v = np.diag([priors.BUS_UNBALANCE * evidence.base_v, spread_v])
    return value + np.outer(estimate_v, IS_VOLTAGE), (
        Cause(Kind.DELTA, name),
        any_angle(spreads_v[..., None] * IS_VOLTAGE),
    )


def past_lumps(
    ledger: Ledger, evidence: Evidence, scenario: Scenario, name: str, measured: Complex
) -> Complex:
    """From the point of measurement to the line side of the shunt and series lumps."""
    terminal, state = evidence.line.terminal(name), measured.copy()
    voltages = measured[:1, ..., VOLTAGES]
    state[..., CURRENTS] -= measured[..., VOLTAGES] * evidence.unlisted_shunt_s / len(evidence.ends)
    drawn = []
    if terminal.shunt:
        state[..., CURRENTS] -= measured[..., VOLTAGES] @ terminal.shunt.y_matrix
        drawn.append(priors.LUMP * voltages @ terminal.shunt.y_matrix)
    if doubt := evidence.shunt_doubt_s:
        zero = voltages.mean(axis=-1, keepdims=True) * np.ones(3)
        drawn += [
            doubt.real * voltages,
            1j * doubt.imag * voltages,
            abs(doubt) * zero,
            1j * abs(doubt) * zero,
        ]
    if len(evidence.line.terminals) == 1 and evidence.has_prefault:
        state = _less_tapped_load(ledger, state)
    if drawn:
        state = ledger.add(state, (Cause(Kind.LOAD, ("shunt", name)), on_currents(np.concatenate(drawn))))
    return _past_series(ledger, evidence, scenario, terminal, state) if terminal.series else state


def _less_tapped_load(ledger: Ledger, state: Complex) -> Complex:
    """A feeder's load leaves on the way, so only some of it drops voltage as far as the fault."""
    load = on_currents(state[:1, :, PREFAULT : PREFAULT + 1, CURRENTS]) * np.ones((2, 1))
    state = ledger.add(state, (Cause(Kind.LOAD, "tapped"), 0.25 * load))
    state[:1] -= 0.25 * load
    return state


def _past_series(
    ledger: Ledger, evidence: Evidence, scenario: Scenario, terminal: Terminal, state: Complex
) -> Complex:
    assert terminal.series
    drop = state[..., CURRENTS] @ terminal.series.z_matrix
    effects = [(Cause(Kind.CAPACITOR, terminal.name), priors.LUMP * on_voltages(drop[:1]))]
    if capacitor := scenario.capacitors.get(terminal.name):
        share, spread = capacitor.value
        faulted = np.zeros((2, 3), bool)
        faulted[FAULT, faulted_phases(evidence.fault_type)] = True
        alone = (np.eye(3)[:, None, None, :] * faulted * drop[0])[faulted[FAULT]]
        doubt = np.concatenate([spread * alone, 0.4j * spread * alone])
        drop = drop * np.where(faulted, share, 1)
        effects = [
            (Cause(Kind.CAPACITOR, terminal.name), priors.LUMP * on_voltages(drop[:1])),
            (Cause(Kind.CAPACITOR, ("state", terminal.name)), on_voltages(doubt)),
        ]
    return ledger.add(state - on_voltages(drop), *effects)


def source_admittance(ledger: Ledger, evidence: Evidence, scenario: Scenario, name: str) -> Complex:
    """What a terminal with no record presents to the change that the fault makes."""
    terminal = evidence.line.terminal(name)
    lumps = np.array([terminal.shunt.y1, terminal.shunt.y0] if terminal.shunt else [0j, 0j])
    positive = terminal.source_z1 or scenario.source_ratios[name] * abs(evidence.line_z1) * np.exp(
        1j * priors.SOURCE_ANGLE_RAD
    )
    # Earthed transformers keep a bus's Z0 near its Z1, though lines alone would treble it.
    zero = terminal.source_z0 or 1.3 * abs(positive) * np.exp(1j * priors.SOURCE_ZERO_ANGLE_RAD)
    listed = (priors.LISTED_SOURCE_SIZE, priors.LISTED_SOURCE_ANGLE_RAD)
    size, angle = (
        listed if terminal.source_z1 else (priors.SOURCE_SIZE_SPREAD, priors.SOURCE_ANGLE_SPREAD_RAD)
    )
    size0, angle0 = (
        listed
        if terminal.source_z0
        else (priors.SOURCE_ZERO_SIZE_SPREAD, priors.SOURCE_ZERO_ANGLE_SPREAD_RAD)
    )
    source = 1 / np.array([positive, zero])
    spreads = np.array([[size, size], [1j * angle, 0], [0, size0], [0, 1j * angle0]])
    admittance = ledger.add(
        (lumps + source)[None, None], (Cause(Kind.INFEED, name), (spreads * source)[:, None])
    )
    if terminal.series:
        return through_chain(admittance, 1, np.array([terminal.series.z1, terminal.series.z0]), 0)
    return admittance


def through_chain(admittance: Complex, a: Complex | int, b: Complex, c: Complex | int) -> Complex:
    """An admittance seen through a two-port with these chain constants."""
    divisor = a + b * admittance[0]
    seen = admittance / divisor**2
    seen[0] = (c + a * admittance[0]) / divisor
    return np.asarray(seen)


def on_voltages(voltages: Complex) -> Complex:
    return np.concatenate([voltages, np.zeros_like(voltages)], axis=-1)


def on_currents(currents: Complex) -> Complex:
    return np.concatenate([np.zeros_like(currents), currents], axis=-1)
