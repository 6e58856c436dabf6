"""The grid before the fault, which sets each recorder's clock and calibrates its VTs.

The unknowns are each station's positive-sequence voltage V, the unbalance U that the stations share, each
recorder's clock angle c, and each channel's gain error g. Each record gives

    Vm (1 + g + j c) = V + U at its bus, in each phase,    Im (1 + g + j c) = the current that V drives,

while every branch carries an ordinary load and every bus is near the same level. Weighted least squares gives
the unknowns and their joint errors. The same gains and clocks act in the fault, so much of their effect on
the fault's voltage cancels.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from locator.grid.network import Network
from locator.grid_location.recorded import Recorded
from locator.line.sequence import NEGATIVE, PHASE_FROM_SEQUENCE, POSITIVE, ZERO, Complex, Real, to_sequence
from locator.priors import Priors
from locator.signals.usability import known_channels

STEPS = 4
# A reading this many deviations from the rest has half its weight.
DOUBTFUL = 3.0


@dataclass(frozen=True, eq=False)
class Prefault:
    """In each array, the first row is the estimate, and each other row one deviation of an error."""

    angles_rad: Real
    """(records) To take off each record."""
    voltages_v: Complex
    """(1 + errors, nodes, phases)"""
    gains: Complex
    """(1 + errors, records, channels) A turned phasor times 1 + gain is the true one."""


def estimate_prefault(
    network: Network, recorded: Sequence[Recorded], before: Complex, priors: Priors
) -> Prefault:
    """`before` is (records, 6): volts, then amperes. The first record has voltages, and is the reference."""
    sizes, nominal, stations = priors.grid, network.nominal_v, len(network.stations)
    seen = np.array([each.recording.trace.has_voltages for each in recorded])
    buses = [network.branches.nodes[each.station] for each in recorded]
    per_unit = to_sequence(before[:, :3])[:, POSITIVE] / nominal[buses]
    angles, level = np.angle(per_unit) * seen, float(np.median(np.abs(per_unit[seen])))
    positive, phases, gains, spreads = _unknowns(network, seen, priors)
    voltages = np.einsum("un,p->unp", positive, PHASE_FROM_SEQUENCE[:, POSITIVE]) + phases
    state = np.c_[positive, positive @ network.flows[POSITIVE].T]
    currents = state @ np.array([network.reading(each.ends)[POSITIVE, 1] for each in recorded]).T
    model = np.concatenate([voltages[:, buses], currents[..., None]], axis=2)
    delta = np.array([each.recording.trace.circuit.delta for each in recorded])
    model[:, delta, :3] -= model[:, delta, :3].mean(axis=2, keepdims=True)
    load_a = np.maximum(np.abs(nominal) / sizes.natural_load_ohm, sizes.least_load_a)
    loads = state[:, network.size :] / load_a[network.branches.a]
    fixed = (loads.conj() @ loads.T).real + np.diag(spreads**-2.0)
    weights = trusted = _weights(network, recorded, before, load_a[buses], priors)
    bus_pu, direction = positive[:, :stations] / nominal[:stations], np.ones(stations, complex)
    for step in range(STEPS):
        turned = before * np.exp(-1j * angles)[:, None]
        measured = _readings(turned)
        design = model - _readings(gains * turned)
        rows = (design * weights).reshape(len(spreads), -1)
        # At first a bus's angle is not known, and so neither is the direction in which its level is held.
        levels = (bus_pu * direction.conj()).real / (sizes.bus_voltage if step else 1.0)
        precision = fixed + (rows.conj() @ rows.T).real + levels @ levels.T
        pull = (rows.conj() @ (measured * weights).ravel()).real
        solved = np.linalg.solve(precision, pull + level * levels.sum(1) / (sizes.bus_voltage if step else 1))
        direction = np.exp(1j * np.angle(solved @ bus_pu))
        if step < STEPS - 1:
            angles = angles - solved[-len(recorded) :]
        # A reversed CT must not turn a bus's voltage, so a reading far from the rest loses its weight.
        misfit = np.abs(np.tensordot(solved, design, 1) - measured) * trusted
        weights = trusted / np.sqrt(1 + (misfit / DOUBTFUL) ** 2)
    errors = solve_triangular(np.linalg.cholesky(precision), np.eye(len(spreads)), lower=True)
    both = np.vstack([solved, errors])
    return Prefault(angles, np.tensordot(both, voltages, 1), np.tensordot(both, gains, 1))


def _readings(phasors: Complex) -> Complex:
    """The three voltages, and the positive-sequence current."""
    return np.concatenate([phasors[..., :3], to_sequence(phasors[..., 3:])[..., POSITIVE, None]], axis=-1)


def _unknowns(network: Network, seen: np.ndarray, priors: Priors) -> tuple[Complex, Complex, Complex, Real]:
    """What each unknown does to the nodes' positive sequence, their unbalance and the channels' gains.

    Last come the unknowns' own spreads. The clocks are the last unknowns.
    """
    stations, count, sizes = len(network.stations), len(seen), priors.instruments
    inner = network.admittance[POSITIVE, stations:]
    spread = np.c_[np.eye(stations), -np.linalg.solve(inner[:, stations:], inner[:, :stations]).T]
    spread = spread * network.nominal_v[:stations, None]
    unbalance = PHASE_FROM_SEQUENCE[[ZERO, NEGATIVE], None, :] * network.nominal_v[:, None]
    channels = np.eye(6 * count).reshape(-1, count, 6)
    clocks = np.where(seen, np.pi, priors.grid.inception_rad)
    clocks[0] = 1e-4
    is_feeder = any(len(network.grid.line(line).terminals) == 1 for line, _ in network.branches.at_end)
    spreads = np.r_[
        np.full(2 * stations, 10.0),
        np.full(4, priors.load.feeder_bus_unbalance if is_feeder else priors.load.bus_unbalance),
        np.tile(np.repeat([sizes.vt_ratio, sizes.ct_ratio], 3), count),
        np.tile(np.repeat([sizes.vt_angle_rad, sizes.ct_angle_rad], 3), count),
        clocks,
    ]
    positive = np.zeros((len(spreads), network.size), complex)
    phases = np.zeros((len(spreads), network.size, 3), complex)
    gains = np.zeros((len(spreads), count, 6), complex)
    positive[: 2 * stations] = np.r_[spread, 1j * spread]
    phases[2 * stations : 2 * stations + 4] = np.r_[unbalance, 1j * unbalance]
    gains[2 * stations + 4 :] = np.r_[channels, 1j * channels, 1j * np.eye(count)[..., None] * np.ones(6)]
    return positive, phases, gains, spreads


def _weights(
    network: Network, recorded: Sequence[Recorded], before: Complex, load_a: Real, priors: Priors
) -> Real:
    """(records, 4) One over the spread of each reading, or 0 where the record lacks it."""
    weights = np.zeros((len(recorded), 4))
    for row, (ends, _, recording) in enumerate(recorded):
        line, trace = network.grid.line(ends[0][0]), recording.trace
        assert recording.prefault
        noise, known = recording.prefault.noise, known_channels(recording)
        if trace.has_voltages:
            weights[row, :3] = known[:3] / np.hypot(
                noise[:3], priors.grid.own_unbalance * line.phase_voltage_v
            )
        # A feeder's load leaves on the way, so its current says nothing of the voltages.
        if known.all() and not trace.residual_only and len(line.terminals) > 1:
            weights[row, 3] = 1 / (priors.grid.load_flow * (np.abs(before[row, 3:]).mean() + load_a[row] / 2))
    return weights
