"""A blown VT fuse or a tripped VT breaker: the voltage goes, and the current takes no notice.

A true dip of dV / V changes even an unloaded line's current by that share, and a fault's dip ends when it is
cleared. This is a relay's loss-of-potential logic.
"""

import numpy as np

from locator.disturbances.change import Change
from locator.disturbances.kinds import Disturbance
from locator.line import Line
from locator.signals.disturbance import is_fault
from locator.signals.trace import CURRENTS, VOLTAGES

# The burden can feed a dead phase about half its voltage from the other two.
LEAST_LOSS = 0.2
MOST_CURRENT_SHARE = 0.1


def vt_failure(line: Line, changes: list[Change]) -> Disturbance | None:
    failed = [change for change in changes if _lost_phases(change).any()]
    others = [change for change in changes if change not in failed]
    if len({change.terminal for change in failed}) != 1 or any(is_fault(c.before, c.after) for c in others):
        return None
    evidence = "The voltage fell and stayed down while the currents did not change. Check the VT's fuses."
    return Disturbance("vt_failure", evidence, failed[0].terminal, failed[0].names(_lost_phases(failed[0])))


def _lost_phases(change: Change) -> np.ndarray:
    before_v = np.abs(change.before[VOLTAGES]) + 1e-9
    loss = 1 - np.abs(change.rows[2:, VOLTAGES]).max(axis=0) / before_v
    lost = (loss > LEAST_LOSS) & (before_v > 0.5 * change.healthy_v)
    floor_a = change.floor[CURRENTS].max()
    moved_a = np.abs(change.rows[:16, CURRENTS] - change.before[CURRENTS]).max()
    still = moved_a < MOST_CURRENT_SHARE * loss.max() * change.load_a + 2 * floor_a
    # With no current to go by, a bus that is switched off looks the same, so one phase must be untouched.
    witnessed = change.load_a > 5 * floor_a or (np.abs(change.step[VOLTAGES]) < 0.01 * before_v).any()
    return np.asarray(lost & still & witnessed & change.trace.has_currents)
