"""Whether the phasors before the fault are those of a sound line.

Each bus's voltages and currents must be nearly balanced. With every end recorded, and all carried to one
node, the voltages must also agree and the currents sum to zero. The misfit is the root sum of squares of
these tests, each over its limit, so under 1 is sound. This only proposes hypotheses: the fault's own phasors
then weigh them.
"""

from collections.abc import Collection
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from locator.checks.capacitance import charging_s, with_natural_capacitance
from locator.checks.direction import LEAST_LOAD_A
from locator.checks.tap import Tap
from locator.line import Line
from locator.line.sequence import NEGATIVE, POSITIVE, ZERO, Complex, Real, to_sequence
from locator.signals.recording import ShotRecording
from locator.signals.trace import CURRENTS, VOLTAGES

# Each is past what instrument errors and an untransposed line can give.
VOLTAGE_UNBALANCE = 0.045
VOLTAGE_MISMATCH = 0.08
CURRENT_UNBALANCE = 0.45
LOAD_MISMATCH, CHARGING_MISMATCH, LEAST_CURRENT_A = 0.04, 0.13, 3.0
# Corona, leakage and a station's own supply take real current from a sound line, and never give any.
SHUNT_LOSS_A = 5.0
# Load mostly has a power factor above the first. Currents rolled by a phase would show one below the second.
USUAL_POWER_FACTOR, ROLLED_POWER_FACTOR = 0.9, 0.83


class PrefaultCheck:
    def __init__(self, listed: Line, prefaults: dict[str, Complex], deltas: Collection[str] = ()) -> None:
        natural = with_natural_capacitance(listed)
        self.line, self.deltas, self.shunt_unknown = natural or listed, deltas, natural is not None
        self.prefaults = {name: phasors[:6] for name, phasors in prefaults.items()}
        # With more terminals, infeed on the way to the tap spoils the comparison.
        self.has_every_end = len(prefaults) == len(listed.terminals) and len(prefaults) in (2, 3)
        self.tap = Tap(self.line)
        self.charging_a = charging_s(self.line) * listed.phase_voltage_v

    @classmethod
    def of(cls, line: Line, recordings: list[ShotRecording]) -> Self:
        """From each terminal's first recording."""
        mains = sorted({r.terminal: r for r in reversed(recordings)}.values(), key=recordings.index)
        prefaults = {main.terminal: main.prefault.phasors for main in mains if main.prefault}
        return cls(line, prefaults, {main.terminal for main in mains if main.trace.circuit.delta})

    @cached_property
    def misfit(self) -> float:
        return float(self.misfit_with({})) if self.prefaults else 0.0

    @property
    def is_sound(self) -> bool:
        return self.misfit < 1

    @cached_property
    def inflow_s(self) -> Complex:
        """Each phase's current that is not accounted for, as an admittance."""
        carried = self.tap.carry_aligned(self.prefaults)
        return np.asarray(carried[..., CURRENTS].sum(axis=0) / carried[..., VOLTAGES].mean(axis=0))

    @cached_property
    def unexplained_s(self) -> Complex | None:
        """`inflow_s` where it is too large for a sound line, less any charging that is simply not listed."""
        if not self.has_every_end or self.is_sound:
            return None
        return np.asarray(self.inflow_s - 1j * np.median(self.inflow_s.imag) * self.shunt_unknown)

    def misfit_with(self, changed: dict[str, Complex]) -> Real:
        """With some ends' phasors replaced, each by any number of candidates along the first axis."""
        prefaults, tests = self.prefaults | changed, []
        for phasors in prefaults.values():
            voltages, currents = (np.abs(to_sequence(phasors[..., part])) for part in (VOLTAGES, CURRENTS))
            allowed_v = VOLTAGE_UNBALANCE * voltages[..., POSITIVE] + 1e-9
            allowed_a = CURRENT_UNBALANCE * currents[..., POSITIVE] + CHARGING_MISMATCH * self.charging_a
            tests.append(voltages[..., [ZERO, NEGATIVE]].max(-1) / allowed_v)
            tests.append(currents[..., [ZERO, NEGATIVE]].max(-1) / (allowed_a + LEAST_CURRENT_A))
        if self.has_every_end:
            tests += self._across_the_line(prefaults)
        return np.asarray(np.linalg.norm(np.broadcast_arrays(*tests), axis=0))

    def spoils_load(self, name: str, candidates: Complex) -> NDArray[np.bool_]:
        """Which of these prefaults for a lone end would turn its plain real load into a reactive one."""
        recorded = self.prefaults[name]
        is_loaded = np.abs(recorded[CURRENTS]).min() > LEAST_LOAD_A + 2 * self.charging_a
        is_plain = not self.has_every_end and is_loaded and _power_factor(recorded) > USUAL_POWER_FACTOR
        return (_power_factor(candidates) < ROLLED_POWER_FACTOR) & (is_plain and self.is_sound)

    def _across_the_line(self, prefaults: dict[str, Complex]) -> list[Real]:
        carried = self.tap.carry_aligned(prefaults)
        voltages_v = np.abs(to_sequence(carried[..., VOLTAGES])[..., POSITIVE]) + 1e-9
        inflow_a = to_sequence(carried[..., CURRENTS].sum(axis=0))
        if self.shunt_unknown:
            # From no reactor at all to some more than cancels the charging, or no capacitance to speak of.
            reactive_a = inflow_a[..., POSITIVE].imag
            inflow_a[..., POSITIVE] -= 1j * np.clip(reactive_a, -1.3 * self.charging_a, 0.3 * self.charging_a)
        inflow_a[..., POSITIVE] -= np.clip(inflow_a[..., POSITIVE].real, 0, SHUNT_LOSS_A)
        load_a = np.abs(carried[..., CURRENTS]).mean(axis=-1).max(axis=0)
        # A CT's error is as large in any direction, but an error in capacitance draws only reactive current.
        real_a = LOAD_MISMATCH * load_a + 0.3 * CHARGING_MISMATCH * self.charging_a + LEAST_CURRENT_A
        any_a = LOAD_MISMATCH * load_a + CHARGING_MISMATCH * self.charging_a + LEAST_CURRENT_A
        return [
            np.log(voltages_v.max(axis=0) / voltages_v.min(axis=0)) / VOLTAGE_MISMATCH,
            np.hypot(inflow_a[..., POSITIVE].real / real_a, inflow_a[..., POSITIVE].imag / any_a),
            np.abs(inflow_a[..., [ZERO, NEGATIVE]]).max(axis=-1) / any_a,
        ]


def _power_factor(phasors: Complex) -> Real:
    """Whichever way the power flows."""
    power = (phasors[..., VOLTAGES] * phasors[..., CURRENTS].conj()).sum(axis=-1)
    return np.asarray(np.abs(power.real) / (np.abs(power) + 1e-9))
