"""Whether the prefault looks like a sound line, and if not, what could account for it.

This is only a sieve. What passes it is weighed against the fault's own phasors too.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from locator.estimate.capacitance import charging_s
from locator.estimate.hub import Hub
from locator.estimate.wiring import RATIOS, Mend, connection_mends, ratio_mends
from locator.line import Line
from locator.line.sequence import NEGATIVE, POSITIVE, ZERO, Complex, Real, to_sequence
from locator.signals.trace import CURRENTS, VOLTAGES

# Each is past what instrument errors and an untransposed line can give.
VOLTAGE_UNBALANCE = 0.045
VOLTAGE_MISMATCH = 0.08
CURRENT_UNBALANCE = 0.45
LOAD_MISMATCH, CHARGING_MISMATCH, LEAST_CURRENT_A = 0.04, 0.13, 3.0
# A tap that takes more is a terminal. So large a difference means records of different days.
LARGEST_TAP_A = 250.0
MOST_EXPLANATIONS = 10


@dataclass(frozen=True)
class Explanation:
    """A mend to one recorder, something on the line that is not listed, or by default neither."""

    log_prior: float = 0.0
    mend: Mend | None = None
    shunt: bool = False
    leak_phase: int | None = None
    leak_a: float = 0.0

    @property
    def explains(self) -> bool:
        return self.mend is not None or self.shunt or self.leak_phase is not None


class PrefaultCheck:
    def __init__(
        self, line: Line, prefaults: dict[str, Complex], deltas: set[str], *, shunt_unknown: bool
    ) -> None:
        self.line, self.deltas, self.shunt_unknown = line, deltas, shunt_unknown
        self.prefaults = {name: phasors[:6] for name, phasors in prefaults.items()}
        # With more terminals, infeed on the way to the hub spoils the comparison.
        self.closed = len(prefaults) == len(line.terminals) and len(prefaults) in (2, 3)
        self.hub = Hub(line)
        self.charging_a = charging_s(line) * self.line.phase_voltage_v

    @cached_property
    def misfit(self) -> float:
        return float(self._misfit(self.prefaults))

    @property
    def is_sound(self) -> bool:
        return self.misfit < 1

    @property
    def as_recorded(self) -> Explanation:
        """Leaving an odd prefault unexplained has its price too, since that is rare on a sound line."""
        return Explanation(0.0 if self.is_sound else -min(2 * self.misfit**2, 10.0))

    def explanations(self) -> list[Explanation]:
        """Those that leave the prefault sound, likeliest first."""
        found = [
            (m.log_prior - misfit**2, Explanation(m.log_prior, m))
            for m, misfit in self._mends()
            if misfit < 1
        ]
        ranked = [explanation for _, explanation in sorted(found, key=lambda pair: -pair[0])]
        return [*self._on_the_line(), *ranked[:MOST_EXPLANATIONS]]

    def inflow_s(self, prefaults: dict[str, Complex]) -> Complex:
        """Each phase's current that is not accounted for, as an admittance."""
        carried = self.hub.carry_aligned(prefaults)
        return np.asarray(carried[..., CURRENTS].sum(axis=0) / carried[..., VOLTAGES].mean(axis=0))

    def _on_the_line(self) -> Iterator[Explanation]:
        if not self.closed or self.is_sound:
            return
        inflow_s = self.inflow_s(self.prefaults)
        inflow_s -= 1j * np.median(inflow_s.imag) * self.shunt_unknown
        balanced = np.abs(inflow_s - inflow_s.mean()).max() < 0.4 * abs(inflow_s.mean())
        if balanced and abs(inflow_s.mean().real) * self.line.phase_voltage_v < LARGEST_TAP_A:
            # Reactors and tapped loads are often left off a line's data; a tapped generator seldom is.
            reactive = abs(inflow_s.mean().imag) > 3 * abs(inflow_s.mean().real)
            yield Explanation(-3 if reactive else -4.5 if inflow_s.mean().real > 0 else -7, shunt=True)
        phase = int(np.argmax(inflow_s.real))
        if inflow_s.real[phase] > 2 * np.abs(np.delete(inflow_s.real, phase)).max():
            # One phase loses real power on the way, which is taken to precede one flashover in twenty.
            leak_a = float(inflow_s.real[phase] * self.line.phase_voltage_v)
            yield Explanation(-3, leak_phase=phase, leak_a=leak_a)

    def _mends(self) -> Iterator[tuple[Mend, float]]:
        for name, phasors in self.prefaults.items():
            mends = list(connection_mends(name, name in self.deltas))
            mended = np.array([mend.matrix[:6, :6] @ phasors for mend in mends])
            yield from zip(mends, self._misfit(self.prefaults | {name: mended}).tolist(), strict=True)
            for mend in ratio_mends(name, name in self.deltas):
                scales = np.where(np.isin(np.arange(6), mend.changed), RATIOS[:, None], 1)
                misfits = self._misfit(self.prefaults | {name: scales * phasors})
                best = int(np.argmin(misfits))
                # Where the best is as near to 1 as is offered, or any ratio would do, the ratio is not the
                # cause.
                if (
                    abs(np.log(RATIOS[best])) > 0.115
                    and misfits[np.abs(np.log(RATIOS)) < 0.115].min() > 1.2 * misfits[best]
                    and self._can_prove(mend)
                ):
                    yield mend.with_ratio(float(RATIOS[best])), float(misfits[best])

    def _can_prove(self, mend: Mend) -> bool:
        """One end alone can show only that a VT differs from its fellows, since load need not be balanced."""
        return self.closed or (len(mend.changed) == 1 and mend.changed[0] < 3)

    def _misfit(self, prefaults: dict[str, Complex]) -> Real:
        """The norm of the tests, each over its limit."""
        tests = []
        for phasors in prefaults.values():
            voltages, currents = (
                np.abs(to_sequence(phasors[..., VOLTAGES])),
                np.abs(to_sequence(phasors[..., CURRENTS])),
            )
            tests.append(
                voltages[..., [ZERO, NEGATIVE]].max(-1) / (VOLTAGE_UNBALANCE * voltages[..., POSITIVE] + 1e-9)
            )
            allowed_a = (
                CURRENT_UNBALANCE * currents[..., POSITIVE]
                + CHARGING_MISMATCH * self.charging_a
                + LEAST_CURRENT_A
            )
            tests.append(currents[..., [ZERO, NEGATIVE]].max(-1) / allowed_a)
        if self.closed:
            tests += self._across_the_line(prefaults)
        return np.asarray(np.linalg.norm(np.broadcast_arrays(*tests), axis=0))

    def _across_the_line(self, prefaults: dict[str, Complex]) -> list[Real]:
        carried = self.hub.carry_aligned(prefaults)
        voltages_v = np.abs(to_sequence(carried[..., VOLTAGES])[..., POSITIVE]) + 1e-9
        inflow_a = to_sequence(carried[..., CURRENTS].sum(axis=0))
        if self.shunt_unknown:
            # From no reactor at all to some more than cancels the charging, or no capacitance to speak of.
            reactive_a = inflow_a[..., POSITIVE].imag
            inflow_a[..., POSITIVE] -= 1j * np.clip(reactive_a, -1.3 * self.charging_a, 0.3 * self.charging_a)
        load_a = np.abs(carried[..., CURRENTS]).mean(axis=-1).max(axis=0)
        # A CT's error is as large in any direction, but an error in capacitance draws only reactive current.
        real_a = LOAD_MISMATCH * load_a + 0.3 * CHARGING_MISMATCH * self.charging_a + LEAST_CURRENT_A
        any_a = LOAD_MISMATCH * load_a + CHARGING_MISMATCH * self.charging_a + LEAST_CURRENT_A
        return [
            np.log(voltages_v.max(axis=0) / voltages_v.min(axis=0)) / VOLTAGE_MISMATCH,
            np.hypot(inflow_a[..., POSITIVE].real / real_a, inflow_a[..., POSITIVE].imag / any_a),
            np.abs(inflow_a[..., [ZERO, NEGATIVE]]).max(axis=-1) / any_a,
        ]
