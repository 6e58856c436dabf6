"""A ground fault from three voltages and the residual current alone.

A fault from one phase to ground draws equal currents in the three sequences. This end's share of the positive
and negative is k times its share of the zero, so its phase currents are (1 + 2k) I0 in the faulted phase and
(1 - k) I0 in the others, on top of the load. They are filled in for k = 1 and no load. How far k and the load
may be from that is an error of the fit, so the interval is wide.
"""

import numpy as np

from locator.estimate.error_budget import Effects, ErrorSource, any_angle
from locator.estimate.model import PhasorModel
from locator.line.sequence import A, Complex
from locator.priors import ErrorKind
from locator.signals.recording import ShotRecording
from locator.signals.trace import CURRENTS, VOLTAGES
from locator.signals.usability import is_partial, known_channels

# Between two phases and ground, two voltages sag about alike.
LARGEST_SECOND_SAG = 0.5


def with_phase_currents(recording: ShotRecording) -> ShotRecording | None:
    """None unless it has all its voltages, and they show a fault of one phase."""
    if not (
        recording.trace.residual_only and is_partial(recording) and known_channels(recording)[VOLTAGES].all()
    ):
        return None
    during_v = np.abs(recording.early.phasors[VOLTAGES])
    sags_v = (
        np.abs(recording.prefault.phasors[VOLTAGES]) if recording.prefault else during_v.max()
    ) - during_v
    second_v, deepest_v = np.sort(sags_v)[1:]
    if second_v >= LARGEST_SECOND_SAG * deepest_v:
        return None
    matrix = np.eye(7)
    matrix[CURRENTS, CURRENTS] = np.arange(3)[:, None] == np.argmax(sags_v)
    return recording.rewired(matrix)


def filled_in_errors(model: PhasorModel, name: str, value: Complex) -> Effects:
    """`value` is (2, 6): the phasors before the fault and in it."""
    usual, change_a = model.priors.sources, (value[1] - value[0])[CURRENTS]
    aerial, load = np.zeros((2, 2, 6), complex)
    aerial[1, CURRENTS] = change_a - change_a.mean()
    load[:, CURRENTS] = model.base_v * model.priors.load.usual_load_s * A ** -np.arange(3)
    shares = np.array([usual.aerial_share, 1j * usual.zero_angle_spread_rad])[:, None, None] * aerial
    return [(ErrorSource(ErrorKind.PHASE_CURRENTS, name), np.concatenate([shares, any_angle(load[None])]))]
