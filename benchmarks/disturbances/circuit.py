"""A double circuit between two sources, stepped in time by the trapezoidal rule (Dommel's method).

It shares no code with the locator. Each circuit is a chain of coupled pi sections with a breaker at each end.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag

Real = NDArray[np.float64]
STEPS_PER_CYCLE, SECTIONS = 192, 6
CLOSED_S, BUS_F = 200.0, 2e-7
GROUND = -1
PHASE_RAD = -2 * np.pi / 3 * np.arange(3)
BUS = {"S": 0, "R": 3}
BANK, BREAK = 6, 9
FIRST_LINE_NODE = 12
NODES = FIRST_LINE_NODE + 6 * (SECTIONS + 1)


def node(joint: int, phase: int, circuit: int = 0) -> int:
    return FIRST_LINE_NODE + 6 * joint + 3 * circuit + phase


def by_phase(positive: complex, zero: complex) -> NDArray[np.complex128]:
    return np.asarray(np.eye(3) * positive + (zero - positive) / 3, complex)


@dataclass
class Switch:
    """It conducts from `closes_s` until the first zero of its current after `opens_s`."""

    one: int
    other: int = GROUND
    closes_s: float = -np.inf
    opens_s: float = np.inf
    siemens: float | Callable[[float], float] = CLOSED_S


@dataclass
class Circuit:
    """Ohms and siemens are for the whole line. With no `mutual_ohm`, the second circuit is switched out."""

    frequency_hz: float
    voltage_kv: float
    z1_ohm: complex
    z0_ohm: complex
    b1_s: float
    sources_ohm: tuple[complex, complex]
    load_rad: float
    mutual_ohm: complex = 0
    break_joint: int = 3
    bank_f: float = 1e-9
    swing_rad: Callable[[float], float] = lambda _: 0.0
    magnetising_a: Callable[[float, Real], Real] | None = None
    """Drawn from bus R, given the time and that bus's voltages."""
    others: list[Switch] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.poles = {
            (end, circuit): [Switch(BUS[end] + phase, node(joint, phase, circuit)) for phase in range(3)]
            for end, joint in (("S", 0), ("R", SECTIONS))
            for circuit in (0, 1)
        }
        self.conductors = [Switch(node(self.break_joint, phase), BREAK + phase) for phase in range(3)]
        for pole in (*self.poles["S", 1], *self.poles["R", 1]) if not self.mutual_ohm else ():
            pole.closes_s = np.inf

    def run(self, duration_s: float) -> dict[str, Real]:
        """At each end, (9, steps): the voltages of bus and line, and the currents into the line."""
        omega, step_s = 2 * np.pi * self.frequency_hz, 1 / (self.frequency_hz * STEPS_PER_CYCLE)
        incidence, impedance, farads = self._matrices(omega)
        switches = [*(p for poles in self.poles.values() for p in poles), *self.conductors, *self.others]
        across = np.zeros((len(switches), NODES + 1))
        for row, switch in zip(across, switches, strict=True):
            row[[switch.one, switch.other]] = 1, -1
        across = across[:, :NODES]
        closes_s, opens_s = np.array([(switch.closes_s, switch.opens_s) for switch in switches]).T
        # The leakage damps the ringing, as corona and the earth's losses do.
        leakage = 0.02 * omega * farads + 1e-9 * np.eye(NODES)

        def siemens(time_s: float) -> Real:
            return np.array([s.siemens(time_s) if callable(s.siemens) else s.siemens for s in switches])

        def emf(time_s: float) -> NDArray[np.complex128]:
            angles = np.r_[PHASE_RAD, PHASE_RAD - self.load_rad - self.swing_rad(time_s)] + omega * time_s
            return np.r_[1.02e3 * self.voltage_kv * (2 / 3) ** 0.5 * np.exp(1j * angles), [0] * 6 * SECTIONS]

        closed, admittance = closes_s < 0, np.linalg.inv(impedance)
        shunt = 1j * omega * farads + leakage + across.T * (siemens(0) * closed) @ across
        start = np.linalg.solve(
            incidence.T @ admittance @ incidence + shunt, -incidence.T @ admittance @ emf(0)
        )
        volts, drops = start.real, (incidence @ start + emf(0)).real
        amperes = (admittance @ (incidence @ start + emf(0))).real
        charging_a = (1j * omega * farads @ start).real
        lag, lead = (2 * impedance.imag / omega / step_s + sign * impedance.real for sign in (1, -1))
        series, parallel = np.linalg.inv(lag), 2 * farads / step_s
        fixed = incidence.T @ series @ incidence + parallel + leakage
        opened, last_a, state = np.zeros(len(switches), bool), np.zeros(len(switches)), np.zeros(0)
        history = np.zeros((round(duration_s / step_s), NODES + len(switches)))
        for index in range(len(history)):
            time_s = (index + 1) * step_s
            if index % 12 == 0:
                sizes = siemens(time_s)
            if not np.array_equal(now := sizes * (closes_s < time_s) * ~opened, state):
                state, solver = now, np.linalg.inv(fixed + across.T * now @ across)
            source_v = emf(time_s).real
            carried_a, stored_a = series @ (drops + lead @ amperes), parallel @ volts + charging_a
            injected_a = stored_a - incidence.T @ (carried_a + series @ source_v)
            if self.magnetising_a:
                injected_a[3:6] -= self.magnetising_a(time_s, volts[3:6])
            volts = solver @ injected_a
            drops = incidence @ volts + source_v
            amperes, charging_a = series @ drops + carried_a, parallel @ volts - stored_a
            switch_a = state * (across @ volts)
            opened |= (time_s > opens_s) & (switch_a * last_a <= 0)
            history[index], last_a = np.r_[volts, switch_a], switch_a
        columns = {
            end: [
                *range(BUS[end], BUS[end] + 3),
                *(node(joint, p) for p in range(3)),
                *range(first, first + 3),
            ]
            for end, joint, first in (("S", 0, NODES), ("R", SECTIONS, NODES + 6))
        }
        return {end: history[:, own].T for end, own in columns.items()}

    def _matrices(self, omega: float) -> tuple[Real, NDArray[np.complex128], Real]:
        """The branches' incidence and impedance, sources first, and the nodes' capacitance."""
        own, mutual = by_phase(self.z1_ohm, self.z0_ohm), by_phase(0, self.mutual_ohm)
        section_ohm = np.block([[own, mutual], [mutual, own]]) / SECTIONS
        incidence = np.zeros((6 + 6 * SECTIONS, NODES))
        incidence[:6, :6] = -np.eye(6)
        for joint in range(SECTIONS):
            for wire in range(6):
                start = BREAK + wire if joint == self.break_joint and wire < 3 else node(joint, wire)
                incidence[6 + 6 * joint + wire, [start, node(joint + 1, wire)]] = 1, -1
        joint_f = by_phase(self.b1_s, 0.62 * self.b1_s).real / omega / SECTIONS
        shares = [0.5 if j in (0, SECTIONS) else 1 for j in range(SECTIONS + 1) for _ in range(2)]
        shares[2 * self.break_joint] = 0.5
        farads = block_diag(
            BUS_F * np.eye(6), self.bank_f * np.eye(3), joint_f / 2, *(s * joint_f for s in shares)
        )
        sources = (by_phase(ohm, 1.2 * ohm) for ohm in self.sources_ohm)
        return incidence, block_diag(*sources, *[section_ohm] * SECTIONS), farads
