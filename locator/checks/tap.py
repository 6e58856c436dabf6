"""Every end's phasors carried to one node, as if the line were sound, so that they can be compared.

On a sound line the voltages then agree, and the currents sum to zero.
"""

from collections.abc import Mapping

import numpy as np

from locator.line import Line, Phasors, carry_to_node
from locator.line.sequence import POSITIVE, Complex, to_sequence
from locator.signals.trace import CURRENTS, VOLTAGES


class Tap:
    """The tap of a three-terminal line. On any other line, the first terminal stands for it."""

    def __init__(self, line: Line) -> None:
        self.line = line
        names = line.terminal_names
        node = next(iter(line.taps_between(*names[:2])), line.root) if len(names) > 2 else line.root
        self._carriers = {name: self._carrier(name, node) for name in names}

    def _carrier(self, terminal: str, node: str) -> Complex:
        unit = np.eye(6, dtype=complex)
        each = Phasors(unit[:, VOLTAGES], unit[:, CURRENTS])
        return np.hstack(carry_to_node(self.line, {terminal: each}, terminal, node)[:2])

    def carry(self, phasors: Mapping[str, Complex]) -> Complex:
        """Shaped (ends, ..., 6)."""
        return np.array(
            np.broadcast_arrays(*(at[..., :6] @ self._carriers[name] for name, at in phasors.items()))
        )

    def carry_aligned(self, phasors: Mapping[str, Complex]) -> Complex:
        """Each turned so that its positive-sequence voltage is real."""
        carried = self.carry(phasors)
        return np.asarray(
            carried * np.exp(-1j * np.angle(to_sequence(carried[..., VOLTAGES])[..., POSITIVE, None]))
        )
