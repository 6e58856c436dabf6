"""What each terminal brings to the line, with its errors (see `error_budget`).

A recorded one brings phasors in volts and amperes, shaped (errors, places, 2, 6): prefault then fault,
voltages then currents. One with no record brings an admittance in siemens, shaped (errors, places, 2):
positive then zero sequence.
"""

import numpy as np

from locator.estimate.error_budget import Effects, ErrorBudget, ErrorSource, any_angle, each_alone
from locator.estimate.model import NetworkState, PhasorModel
from locator.estimate.residual_only import filled_in_errors
from locator.line import Terminal
from locator.line.sequence import Complex
from locator.priors import ErrorKind, UsualImpedance
from locator.records import TYPED_PHASORS
from locator.signals.fault_type import faulted_phases
from locator.signals.measurement import Measurement
from locator.signals.phasors import ROW_CYCLES
from locator.signals.trace import CURRENTS, VOLTAGES

PREFAULT, FAULT = 0, 1
IS_VOLTAGE = np.arange(6) < 3


def as_measured(budget: ErrorBudget, model: PhasorModel, name: str) -> Complex:
    """The true phasors at the point of measurement: X = Xm (1 + ratio + j angle + j clock) + noise.

    A channel's ratio and angle errors, and the recorder's clock angle, are the same before the fault and in
    it. That is how the prefault calibrates one end against another.
    """
    end = model.ends[name]
    before = end.prefault if model.has_prefault and end.prefault is not None else np.zeros(7)
    value = np.array([before[:6], end.fault[:6]], dtype=np.complex128)
    effects = [*_instrument_errors(model, name, value), *_phasor_noise(model, end, value)]
    if name != next(iter(model.ends)) and name not in model.fixed_clocks:
        effects.append(
            (ErrorSource(ErrorKind.CLOCK, name), model.priors.instruments.clock_rad * 1j * value[None])
        )
    if end.residual_only:
        effects += filled_in_errors(model, name, value)
    if end.delta:
        value, unknown = _with_zero_sequence_voltage(model, name, value)
        effects.append(unknown)
    return budget.add(value[None, None], *((source, effect[:, None]) for source, effect in effects))


def _instrument_errors(model: PhasorModel, name: str, value: Complex) -> Effects:
    sizes, alone = model.priors.instruments, np.eye(6)[:, None, :] * value
    effects = [
        (ErrorSource(kind, name), np.concatenate([ratio * alone[part], 1j * angle_rad * alone[part]]))
        for kind, part, ratio, angle_rad in (
            (ErrorKind.VT, VOLTAGES, sizes.vt_ratio, sizes.vt_angle_rad),
            (ErrorKind.CT, CURRENTS, sizes.ct_ratio, sizes.ct_angle_rad),
        )
    ]
    for kind, suspect in ((ErrorKind.SUSPECT, model.suspect), (ErrorKind.RATIO, model.rescaled)):
        if suspect and suspect.terminal == name:
            effects.append(
                (ErrorSource(kind), suspect.size * alone[list(suspect.channels)].sum(axis=0)[None])
            )
    return effects


def _phasor_noise(model: PhasorModel, end: Measurement, value: Complex) -> Effects:
    """The root sum of squares of the fit's own standard error, and of what a fit can't show."""
    sizes, size, change = model.priors.phasors, np.abs(value), np.abs(value[FAULT] - value[PREFAULT])
    trace, scatter = end.recording.trace, end.row_deviations[:, :6]
    least = sizes.resolution * np.where(IS_VOLTAGE, model.base_v, size[FAULT, CURRENTS].max() + 1e3)
    # A CCVT's transient fades as the window moves later.
    middle_s = max((sum(end.fault_s) - trace.filter_s) / 2 - end.recording.span.inception_s, 0)
    if trace.record.format == TYPED_PHASORS:
        middle_s = sizes.typed_after_cycles * trace.cycle_s
    ccvt = sizes.ccvt_transient * np.exp(-middle_s / trace.cycle_s / sizes.ccvt_decay_cycles)
    # Under a row's length a window has no second row to show its scatter, and few samples to spare.
    missing_cycles = max(ROW_CYCLES - (end.fault_s[1] - end.fault_s[0] + trace.filter_s) / trace.cycle_s, 0)
    at_load = np.where(IS_VOLTAGE, sizes.size_floor, model.priors.instruments.ct_load_shift)
    before = [end.prefault_noise[:6], at_load * size[PREFAULT], least]
    during = [
        end.fault_noise[:6],
        sizes.own_scatter * np.linalg.norm(scatter, axis=0),
        sizes.size_floor * size[FAULT],
        sizes.change_floor * change,
        sizes.crosstalk_floor * np.where(IS_VOLTAGE, change[VOLTAGES].max(), change[CURRENTS].max()),
        ccvt * change * IS_VOLTAGE,
        sizes.short_window * missing_cycles * (1 + 16 / trace.per_cycle) * change,
        least,
    ]
    noise = np.stack([np.linalg.norm(before, axis=0), np.linalg.norm(during, axis=0)])
    # The rows stray together at every end when the fault itself changes, and that obeys the line's equations.
    together = sizes.shared_scatter * np.stack([np.zeros_like(scatter), scatter], axis=1)
    own = any_angle(each_alone(noise))
    return [(ErrorSource(ErrorKind.NOISE, end.terminal), own), (ErrorSource(ErrorKind.NOISE), together)]


def _with_zero_sequence_voltage(
    model: PhasorModel, name: str, value: Complex
) -> tuple[Complex, tuple[ErrorSource, Complex]]:
    """Delta VTs don't see it. It is V0 = -Zs0 I0 if the source's Z0 is listed, and else unknown."""
    source_ohm, priors = model.line.terminal(name).source_z0, model.priors
    estimate_v = -(source_ohm or 0) * value[:, CURRENTS].mean(axis=1)
    unknown_v = model.base_v * (1 if "G" in model.fault_type else 5 * priors.load.bus_unbalance)
    spread_v = priors.sources.listed_size * abs(estimate_v[FAULT]) if source_ohm else unknown_v
    spreads_v = np.diag([priors.load.bus_unbalance * model.base_v, spread_v])
    unknown = ErrorSource(ErrorKind.DELTA, name), any_angle(spreads_v[..., None] * IS_VOLTAGE)
    return value + np.outer(estimate_v, IS_VOLTAGE), unknown


def past_lumps(
    budget: ErrorBudget, model: PhasorModel, state: NetworkState, name: str, measured: Complex
) -> Complex:
    """From the point of measurement to the line side of the lumps: I' = I - Y V, then V' = V - Z I'."""
    terminal, phasors = model.line.terminal(name), measured.copy()
    voltages = measured[:1, ..., VOLTAGES]
    phasors[..., CURRENTS] -= measured[..., VOLTAGES] * model.unlisted_shunt_s / len(model.ends)
    drawn = []
    if terminal.shunt:
        phasors[..., CURRENTS] -= measured[..., VOLTAGES] @ terminal.shunt.y_matrix
        drawn.append(model.priors.line.lump * voltages @ terminal.shunt.y_matrix)
    if spread := model.shunt_spread_s:
        zero_s = np.hypot(abs(spread), model.earthing_s)
        zero = voltages.mean(axis=-1, keepdims=True) * np.ones(3)
        drawn += [spread.real * voltages, 1j * spread.imag * voltages, any_angle(zero_s * zero)]
    if len(model.line.terminals) == 1 and model.has_prefault:
        load = on_currents(phasors[:1, :, PREFAULT : PREFAULT + 1, CURRENTS]) * np.ones((2, 1))
        tapped = model.priors.load.tapped_share * load
        phasors = budget.add(phasors, (ErrorSource(ErrorKind.LOAD, "tapped"), tapped))
        phasors[:1] -= tapped
    if drawn:
        shunts = ErrorSource(ErrorKind.LOAD, ("shunt", name))
        phasors = budget.add(phasors, (shunts, on_currents(np.concatenate(drawn))))
    return _past_series(budget, model, state, terminal, phasors) if terminal.series else phasors


def _past_series(
    budget: ErrorBudget, model: PhasorModel, state: NetworkState, terminal: Terminal, phasors: Complex
) -> Complex:
    """A capacitor's gap or varistor acts only in the fault, and only in the faulted phases."""
    assert terminal.series
    drop, effects = phasors[..., CURRENTS] @ terminal.series.z_matrix, []
    if capacitor := state.capacitors.get(terminal.name):
        share, spread = capacitor.value
        faulted = np.zeros((2, 3), bool)
        faulted[FAULT, faulted_phases(model.fault_type)] = True
        alone = spread * (np.eye(3)[:, None, None, :] * faulted * drop[0])[faulted[FAULT]]
        effects.append((("state", terminal.name), np.concatenate([alone, 0.4j * alone])))
        drop = drop * np.where(faulted, share, 1)
    return budget.add(
        phasors - on_voltages(drop),
        (ErrorSource(ErrorKind.CAPACITOR, terminal.name), model.priors.line.lump * on_voltages(drop[:1])),
        *((ErrorSource(ErrorKind.CAPACITOR, where), on_voltages(effect)) for where, effect in effects),
    )


def source_admittance(budget: ErrorBudget, model: PhasorModel, state: NetworkState, name: str) -> Complex:
    """What a terminal with no record presents to the change that the fault makes: 1 / Zs, and its lumps."""
    terminal = model.line.terminal(name)
    lumps = np.array([terminal.shunt.y1, terminal.shunt.y0] if terminal.shunt else [0j, 0j])
    if state.far_open:
        return budget.add(lumps[None, None].astype(complex))
    (positive, size, angle), (zero, size0, angle0) = _source(model, state, terminal)
    source = 1 / np.array([positive, zero]) * [not state.inverter, 1]
    spreads = source * np.array([[size, size], [1j * angle, 0], [0, size0], [0, 1j * angle0]])
    admittance = budget.add(
        (lumps + source)[None, None], (ErrorSource(ErrorKind.INFEED, name), spreads[:, None])
    )
    if terminal.series:
        return through_chain(admittance, 1, np.array([terminal.series.z1, terminal.series.z0]), 0)
    return admittance


def _source(
    model: PhasorModel, state: NetworkState, terminal: Terminal
) -> tuple[UsualImpedance, UsualImpedance]:
    """In positive and zero sequence: as past faults showed it, or as listed, or as sources usually are."""
    usual, learnt = model.priors.sources, model.learnt_source(terminal.name)
    listed = (usual.listed_size, usual.listed_angle_rad)
    if learnt:
        positive = learnt.positive
    elif terminal.source_z1:
        positive = UsualImpedance(terminal.source_z1, *listed)
    else:
        ohm = state.source_ratios[terminal.name] * abs(model.line_z1) * np.exp(1j * usual.angle_rad)
        positive = UsualImpedance(ohm, usual.size, usual.angle_spread_rad)
    if learnt and learnt.zero:
        return positive, learnt.zero
    if terminal.source_z0:
        return positive, UsualImpedance(terminal.source_z0, *listed)
    ohm = usual.zero_over_positive * abs(positive.ohm) * np.exp(1j * usual.zero_angle_rad)
    return positive, UsualImpedance(ohm, usual.zero_size, usual.zero_angle_spread_rad)


def through_chain(admittance: Complex, a: Complex | int, b: Complex, c: Complex | int) -> Complex:
    """An admittance seen through a symmetric two-port with these chain constants: (C + A Y) / (A + B Y)."""
    divisor = a + b * admittance[0]
    seen = admittance / divisor**2
    seen[0] = (c + a * admittance[0]) / divisor
    return np.asarray(seen)


def on_voltages(voltages: Complex) -> Complex:
    return np.concatenate([voltages, np.zeros_like(voltages)], axis=-1)


def on_currents(currents: Complex) -> Complex:
    return np.concatenate([np.zeros_like(currents), currents], axis=-1)
