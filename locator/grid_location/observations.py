"""The change that the fault made in every record: on one clock, through one window, with its errors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from locator.grid.network import Network
from locator.grid_location.prefault import estimate_prefault
from locator.grid_location.recorded import Recorded
from locator.line.sequence import POSITIVE, Complex, Real, to_phase, to_sequence
from locator.overrides import Overrides
from locator.priors import Priors
from locator.signals.clocks import LARGEST_SHIFT_CYCLES, Clock
from locator.signals.measurement import Measurement, measure_on
from locator.signals.phasors import ROW_CYCLES

# A breaker that no record sees may open after this, and the network is then another one.
LATEST_WINDOW_CYCLES = 3.0
# A recorder that finds the fault over much sooner than the rest do has misjudged a faint change.
SHORTEST_SHARE = 0.5
# From the middle of the prefault's window to that of the fault's.
PREFAULT_LEAD_CYCLES = 4.0
IS_VOLTAGE = np.arange(6) < 3


@dataclass(frozen=True, eq=False)
class Observations:
    """The last axis of each record's phasors is three volts, then three amperes."""

    recorded: Sequence[Recorded]
    measurements: list[Measurement]
    changes: Complex
    """(records, 6)"""
    noise: Real
    """(records, 6) Each channel's own, in its real part and in its imaginary part."""
    present: np.ndarray
    """(records, 6) Whether the record has the channel."""
    prefault_v: Complex
    """(nodes, phases)"""
    change_errors: Complex
    """(errors, records, 6) What one deviation of each error of measurement does to the changes..."""
    prefault_errors_v: Complex
    """(errors, nodes, phases) ...and to the prefault. Only the first errors do anything to it."""

    def with_imagined(self, change: Complex, priors: Priors) -> "Observations":
        """With one more record, which has this change and the usual errors."""
        sizes, count = priors.instruments, len(self.changes)
        ratios = np.repeat([sizes.vt_ratio, sizes.ct_ratio], 3)
        angles = np.repeat([sizes.vt_angle_rad, sizes.ct_angle_rad], 3)
        errors = np.pad(self.change_errors, ((0, 13), (0, 1), (0, 0)))
        errors[-13:, count] = (
            np.r_[np.diag(ratios), 1j * np.diag(angles), np.full((1, 6), 1j * angles[0])] * change
        )
        return replace(
            self,
            changes=np.r_[self.changes, [change]],
            noise=np.r_[
                self.noise, [np.median(self.noise, axis=0) + priors.phasors.change_floor * np.abs(change)]
            ],
            present=np.r_[self.present, np.ones((1, 6), bool)],
            change_errors=errors,
        )


def observe(network: Network, recorded: Sequence[Recorded], priors: Priors) -> Observations:
    """Some record must have voltages. The best sampled of those is the reference, as it is timed best."""
    traces = {each.ends: each.recording.trace for each in recorded}
    recorded = sorted(
        recorded, key=lambda e: (not traces[e.ends].has_voltages, -round(traces[e.ends].per_cycle))
    )
    clocks = _clocks_at_inception(recorded)
    before = np.array([np.asarray(clock.prefault())[:6] for clock in clocks])
    prefault = estimate_prefault(network, recorded, before, priors)
    angles = prefault.angles_rad
    angles = np.where([each.recording.trace.has_voltages for each in recorded], angles, angles[0])
    clocks = [_turned(clock, angle, angles[0]) for clock, angle in zip(clocks, angles, strict=True)]
    measurements, _ = measure_on(clocks, Overrides())
    changes = np.array([each.change[:6] for each in measurements]) * (1 + prefault.gains[0])
    own = [
        _own_errors(network, each, measured, priors)
        for each, measured in zip(recorded, measurements, strict=True)
    ]
    # An error in the frequency turns the prefault that each change is measured from.
    slip = 2j * np.pi * priors.grid.frequency_hz * PREFAULT_LEAD_CYCLES / clocks[0].frequency_hz
    steady = np.array([(each.fault - each.change)[:6] for each in measurements])
    errors = [prefault.gains[1:] * changes, [-slip * steady]]
    for row, (drawn, effects) in enumerate(own):
        changes[row] -= drawn
        errors.append(effects[:, None, :] * (np.arange(len(own)) == row)[:, None])
    return Observations(
        recorded,
        measurements,
        changes,
        np.array([_noise(each, priors) for each in measurements]),
        np.array([_present(each) for each in measurements]),
        prefault.voltages_v[0],
        np.concatenate(errors),
        np.concatenate([prefault.voltages_v[1:], slip * prefault.voltages_v[:1]]),
    )


def _present(end: Measurement) -> np.ndarray:
    """Three silent CTs count as recorded: they show that the breaker is open."""
    present, trace = end.known.copy(), end.recording.trace
    present[3:] = (present[3:] | (not present[3:].any())) & trace.has_currents & (not end.residual_only)
    return present


def _clocks_at_inception(recorded: Sequence[Recorded]) -> list[Clock]:
    frequency_hz = float(np.median([each.recording.frequency_hz for each in recorded]))
    usual = float(np.median([each.steady_cycles for each in recorded]))
    clocks = []
    for each in recorded:
        cycles = usual if each.steady_cycles < SHORTEST_SHARE * usual else each.steady_cycles
        span = each.recording.span
        until_s = span.inception_s + min(cycles, LATEST_WINDOW_CYCLES) / frequency_hz
        span = replace(span, steady_until_s=min(until_s, each.recording.trace.end_s))
        clocks.append(Clock(replace(each.recording, span=span), frequency_hz, span.inception_s))
    return clocks


def _turned(clock: Clock, angle_rad: float, reference_rad: float) -> Clock:
    """An angle within inception's own error is a shift in time, which moves the window too."""
    cycles = float(np.angle(np.exp(1j * (angle_rad - reference_rad)))) / (2 * np.pi)
    if abs(cycles) > LARGEST_SHIFT_CYCLES:
        return replace(clock, leftover_deg=np.degrees(angle_rad), inception_lag_cycles=cycles)
    origin_s = clock.origin_s - cycles / clock.frequency_hz
    return replace(
        clock, origin_s=origin_s, leftover_deg=np.degrees(reference_rad), inception_lag_cycles=cycles
    )


def _own_errors(
    network: Network, recorded: Recorded, measured: Measurement, priors: Priors
) -> tuple[Complex, Complex]:
    """What a feeder's load adds to a record's change, and the errors that move its channels together."""
    change, sizes = measured.change[:6], priors.grid
    effects, drawn = [sizes.window * change], np.zeros(6, complex)
    if measured.delta:
        effects.append(network.grid.line(recorded.ends[0][0]).phase_voltage_v * IS_VOLTAGE + 0j)
    if not recorded.recording.trace.has_voltages:
        # Its clock is only roughly right, and a turn that is taken as linear shortens a phasor.
        effects.append(sizes.inception_rad**2 / 2 * change)
    elif len(network.grid.line(recorded.ends[0][0]).terminals) == 1:
        assert measured.prefault is not None
        volts, amperes = to_sequence(measured.prefault[:6].reshape(2, 3))[:, POSITIVE]
        parts = to_sequence(change[:3]) * amperes / volts * np.array([[0, 1, 1], [1, 0, 0]])
        by_sequence = np.c_[np.zeros((2, 3)), to_phase(parts)]
        drawn = np.array(priors.load.feeder_admittance) @ by_sequence
        effects += list(np.array(priors.load.feeder_admittance_spread)[:, None] * by_sequence)
    return drawn, np.array([*effects, *(1j * effect for effect in effects)])


def _noise(end: Measurement, priors: Priors) -> Real:
    """The root sum of squares of the fit's own standard error, and of what a fit can't show."""
    sizes, trace, change = priors.phasors, end.recording.trace, np.abs(end.change[:6])
    window_cycles = (end.fault_s[1] - end.fault_s[0] + trace.filter_s) / trace.cycle_s
    middle_cycles = ((sum(end.fault_s) - trace.filter_s) / 2 - end.recording.span.inception_s) / trace.cycle_s
    shares = [
        sizes.change_floor,
        sizes.ccvt_transient * np.exp(-max(middle_cycles, 0) / sizes.ccvt_decay_cycles) * IS_VOLTAGE,
        sizes.short_window * max(ROW_CYCLES - window_cycles, 0) * (1 + 16 / trace.per_cycle),
    ]
    parts = [
        end.fault_noise[:6],
        end.prefault_noise[:6],
        sizes.own_scatter * np.linalg.norm(end.row_deviations[:, :6], axis=0),
        np.where(IS_VOLTAGE, sizes.size_floor, priors.instruments.ct_load_shift)
        * np.abs(end.fault - end.change)[:6],
        sizes.crosstalk_floor * np.repeat(change.reshape(2, 3).max(axis=1), 3),
        np.where(IS_VOLTAGE, 1.0, 0.2),
        *(share * change for share in shares),
    ]
    return np.asarray(np.linalg.norm(parts, axis=0))
