"""A fault-locating relay with plain settings: one Z1, one Z0 and a length, as if the line were uniform."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from locator.line import Line, Phasors
from locator.line.parts import LineReactance, Number, Part, Resistance, SequenceOhms
from locator.line.sequence import Complex, Real
from locator.methods.loops import loop_weights
from locator.methods.route import routes_from

WILD_LENGTHS = 100.0


class PlainRelay(Part, SequenceOhms):
    """Primary ohms for the whole line. Its readings are in `unit`, of which the line has `length`."""

    r1: Resistance
    x1: LineReactance
    r0: Resistance
    x0: LineReactance
    length: Annotated[Number, Field(gt=0, le=1e6)]
    unit: Literal["km", "mi", "%"]
    method: Literal["takagi", "reactance"] = "takagi"

    @classmethod
    def set_for(cls, line: Line, terminal: str) -> "PlainRelay":
        """Set to the sums along the longest path from the terminal."""
        route, names = routes_from(line, terminal)[0], ("r1", "x1", "r0", "x0", "length")
        sums: dict[str, Any] = {name: float(f"{route.total(name):.10g}") for name in names}
        return cls.model_construct(**sums, unit=line.length_unit)

    def indicated(self, fault_type: str, during: Phasors, prefault_current: Complex) -> Real:
        """Its reading for each row of phasors, or NaN where no fault current passes it.

        length Im(V P*) / Im(Z1 (I + k IR) P*) in the fault's loop, where P is the change in current for
        Takagi's method, and the loop's current for the reactance method.
        """
        loop = loop_weights(fault_type)
        current = during.current @ (loop + loop.sum() * (self.z0 / self.z1 - 1) / 3)
        change = (during.current - prefault_current) @ (loop - loop.mean())
        polarising = np.conj(change if self.method == "takagi" else current)
        with np.errstate(all="ignore"):
            share = (during.voltage @ loop * polarising).imag / (self.z1 * current * polarising).imag
        return np.where(np.abs(share) < WILD_LENGTHS, share * self.length, np.nan)

    def ground_reach(self, z1: complex, z0: complex) -> float:
        """How far its ground elements reach on a line with these true values, over how far they were set to.

        With the phase current equal to the residual, that is |1 + k as set| / |1 + k| (Bartz and Schweitzer
        1986).
        """
        return abs(2 + self.z0 / self.z1) / abs(2 + z0 / z1)
