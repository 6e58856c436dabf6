"""Several recorders at one terminal: averaged where they agree, set aside where they don't."""

from dataclasses import replace

import numpy as np

from locator.errors import InputError
from locator.line import Line
from locator.overrides import Overrides
from locator.priors import PhasorPriors
from locator.signals.measurement import Measurement, measure
from locator.signals.recording import ShotRecording
from locator.signals.trace import CURRENTS, VOLTAGES

# Two sound sets of instruments, even a filtered beside a raw one, are closer than this.
DISAGREEMENT = 0.07


def recorder_choices(line: Line, recordings: list[ShotRecording]) -> list[list[ShotRecording]]:
    """First each terminal's best record with those that agree with it, then each other one in their place."""
    mains = {recording.terminal: recording for recording in reversed(recordings)}
    odd = [r for r in recordings if r is not mains[r.terminal] and not _agrees(line, mains[r.terminal], r)]
    return [
        [r for r in recordings if r is other or not (r in odd or (other and r.terminal == other.terminal))]
        for other in (None, *odd)
    ]


def _agrees(line: Line, main: ShotRecording, other: ShotRecording) -> bool:
    try:
        ours, theirs = measure(line, [main, other], Overrides())[0]
    except InputError:
        return False
    turned = _in_step(ours, theirs)
    return all(
        np.linalg.norm(ours.fault[part] - turned.fault[part])
        < DISAGREEMENT * np.linalg.norm(ours.fault[part])
        for part in ((CURRENTS,) if ours.delta != theirs.delta else (VOLTAGES, CURRENTS))
    )


def _in_step(main: Measurement, other: Measurement) -> Measurement:
    if other.aligned and main.prefault is not None:
        return other
    return other.turned(float(np.angle(np.vdot(main.fault[CURRENTS], other.fault[CURRENTS]), deg=True)))


def one_per_terminal(measurements: list[Measurement], sizes: PhasorPriors) -> dict[str, Measurement]:
    groups: dict[str, list[Measurement]] = {}
    for measurement in measurements:
        groups.setdefault(measurement.terminal, []).append(measurement)
    return {terminal: _averaged(sizes, *group) for terminal, group in groups.items()}


def _averaged(sizes: PhasorPriors, main: Measurement, *others: Measurement) -> Measurement:
    """Their errors partly cancel. They may share CTs and VTs, so the error is left as for one."""
    group = [
        main,
        *(
            _in_step(main, other)
            for other in others
            if other.delta == main.delta and (other.prefault is None) == (main.prefault is None)
        ),
    ]
    if len(group) == 1:
        return main
    weights = np.array(
        [sizes.filtered_weight if member.recording.trace.record.filtered else 1.0 for member in group]
    )
    fault = np.average([member.fault for member in group], axis=0, weights=weights)
    scatter = np.std([member.fault for member in group], axis=0)
    prefaults = [member.prefault for member in group if member.prefault is not None]
    # The last channel is the parallel circuit's, which only some of them may have.
    fault[-1], scatter[-1] = main.fault[-1], 0
    return replace(
        main,
        fault=fault,
        prefault=np.average(prefaults, axis=0, weights=weights) if prefaults else None,
        fault_noise=np.hypot(main.fault_noise, sizes.recorder_scatter * scatter),
    )
