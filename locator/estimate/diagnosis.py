"""What is wrong with the records, in plain words."""

from collections.abc import Iterator

import numpy as np

from locator.estimate.direction import backward_ohm
from locator.estimate.evidence import Evidence
from locator.estimate.ledger import Cause
from locator.estimate.likelihood import BestFit
from locator.estimate.line_notices import line_notices
from locator.estimate.priors import Kind
from locator.estimate.solving import Solution
from locator.estimate.trial import Trial
from locator.estimate.wiring import Mend
from locator.line import Line
from locator.notices import Notice
from locator.signals.fault_data import rename_phases
from locator.signals.measurement import Measurement

PROVEN = 0.95
SHORT_FAULT_CYCLES = 1.2


def diagnose(listed: Line, solution: Solution, fit: BestFit | None) -> Iterator[Notice]:
    trial = solution.trial
    if trial.explanation.mend:
        yield _wiring(trial.explanation.mend, trial.evidence, solution.certainty)
    yield from _records_left_out(solution)
    if trial.status == "external":
        yield _external(trial)
    if trial.status == "undetermined":
        message = (
            "No fault on this line would give these phasors. Check the channels, their ratios and the line's "
            "constants, and look at the waveforms. The single methods are listed, but can't be trusted."
        )
        yield Notice("no_fit", message)
    if not solution.prefault_sound and not trial.explanation.explains and trial.status != "no_fault":
        message = (
            "Before the fault, the phasors were not those of a sound, balanced line, for a reason that the "
            "records don't settle. Check the wiring and the ratios."
        )
        yield Notice("prefault_mismatch", message)
    if fit is None:
        return
    yield from _fit(solution)
    yield from _suspect(trial.evidence, fit)
    yield from line_notices(listed, trial, fit)
    for end in trial.evidence.ends.values():
        yield from _waveform(end)


def _channels(end: Measurement, channels: tuple[int, ...]) -> list[str]:
    phases = end.recording.trace.phases
    return sorted("VI"[channel // 3] + phases[channel % 3] for channel in channels)


def _listed(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def _wiring(mend: Mend, evidence: Evidence, certainty: float) -> Notice:
    end = evidence.ends[mend.terminal]
    names = _listed(_channels(end, mend.changed))
    several, reads = len(mend.changed) > 1, 1 / mend.scales[mend.changed[0]]
    finding = {
        "reversed_ct": f"{names} {'have' if several else 'has'} reversed polarity",
        "reversed_vt": f"{names} has reversed polarity",
        "swapped_phases": f"{names} are on the wrong phases",
        "wrong_ratio": f"a wrong ratio makes {names} read {reads:.3g} times the true value",
    }[mend.code]
    message = f"At {mend.terminal}, {finding}. The answer is corrected for it."
    if certainty < PROVEN:
        message += (
            " Another mistake, perhaps at another end, fits nearly as well: check the wiring before saving "
            "this."
        )
    return Notice(mend.code, message, mend.terminal, end.record_name, mend.correction(end.recording.trace))


def _records_left_out(solution: Solution) -> Iterator[Notice]:
    used = _listed(list(solution.trial.evidence.ends))
    for stranger in solution.strangers:
        for name, end in stranger.evidence.ends.items():
            message = (
                f"{end.record_name} from {name} does not fit the record from {used}: it is of another "
                "fault or "
                "another line, or its channels or the line's constants are wrong. They are not "
                "combined: the place "
                f"is from {used} alone. Check before sending a crew."
            )
            yield Notice("different_faults", message, name, end.record_name)
    for recording in solution.set_aside:
        name = recording.trace.record.name
        message = (
            f"{name} disagrees with the other recorder at {recording.terminal}, and is left out. Check its "
            "ratios and wiring."
        )
        yield Notice("recorders_disagree", message, recording.terminal, name)


def _external(trial: Trial) -> Notice:
    ends = trial.evidence.ends
    if trial.beyond not in ends:
        reason = f"the impedance from {_listed(list(ends))} reaches past that end"
    elif len(ends) > 1:
        reason = "the current that entered the line left it there"
    else:
        reason = "the fault current flowed out of the line there. All three CTs reversed would look the same"
    return Notice(
        "external", f"The fault is not on this line, but beyond {trial.beyond}: {reason}.", trial.beyond
    )


def _fit(solution: Solution) -> Iterator[Notice]:
    trial = solution.trial
    if not trial.fits:
        message = (
            "The records fit the line's constants poorly, so the interval is widened. Check the constants, "
            "the ratios and the channels."
        )
        yield Notice("poor_fit", message)
    if trial.chance_beyond > 0.02:
        message = (
            f"The fault may lie at {trial.beyond} or beyond it, off this line. That end's record would "
            "settle it."
        )
        yield Notice("may_be_beyond", message, trial.beyond)
    if (phase := trial.evidence.leak_phase) is not None:
        name = rename_phases("ABC"[phase], next(iter(trial.evidence.ends.values())).recording.trace.phases)
        yield Notice(
            "leak",
            f"Phase {name} was already leaking before the flashover, as through a tree or a fouled "
            "insulator.",
        )
    for name, end in trial.evidence.ends.items():
        if (
            len(trial.evidence.ends) == 1
            and not trial.explanation.mend
            and backward_ohm(end) < -0.05 * abs(trial.evidence.line_z1)
        ):
            message = (
                f"The source behind {name} looks capacitive. Unless it has a series capacitor, check the "
                "CTs' polarity."
            )
            yield Notice("doubtful_direction", message, name, end.record_name)


def _suspect(evidence: Evidence, fit: BestFit) -> Iterator[Notice]:
    suspect = evidence.suspect
    if suspect is None:
        return
    end = evidence.ends[suspect.terminal]
    names = _listed(_channels(end, suspect.channels))
    if len(suspect.channels) > 1:
        message = (
            f"The voltage at {suspect.terminal} is far from the line's {evidence.line.voltage_kv:g} kV. "
            "Check the VT ratio and the line's voltage. The interval is widened."
        )
        yield Notice("voltage_off_nominal", message, suspect.terminal, end.record_name)
    elif suspect.channels[0] >= 3:
        message = (
            f"Before the fault, {names} at {suspect.terminal} differed from the other phases by "
            f"{suspect.size:.0%}: a CT's ratio, or a leak. The interval is widened."
        )
        yield Notice("unbalanced_load", message, suspect.terminal, end.record_name)
    elif fit.scales[Kind.SUSPECT]:
        ratio = 1 + suspect.size * float(fit.errors[Cause(Kind.SUSPECT)][0])
        message = (
            f"At {suspect.terminal}, {names} reads about {abs(1 / ratio - 1):.0%} "
            f"{'high' if ratio < 1 else 'low'}. The answer is corrected for it. Have the VT checked."
        )
        mend = Mend(
            "vt_off",
            suspect.terminal,
            0,
            scales=tuple(ratio if k in suspect.channels else 1.0 for k in range(6)),
        )
        yield Notice(
            "vt_off",
            message,
            suspect.terminal,
            end.record_name,
            None if end.delta else mend.correction(end.recording.trace),
        )


def _waveform(end: Measurement) -> Iterator[Notice]:
    trace, span = end.recording.trace, end.recording.span
    if end.saturated:
        names = _listed(_channels(end, tuple(3 + phase for phase in end.saturated)))
        message = (
            f"At {end.terminal}, the CT for {names} saturated. The current was rebuilt from the parts of "
            "each cycle that were sound."
        )
        yield Notice("ct_saturation", message, end.terminal, end.record_name)
    if (span.steady_until_s - span.inception_s) / trace.cycle_s < SHORT_FAULT_CYCLES:
        yield Notice(
            "short_fault",
            f"At {end.terminal}, the fault lasted about a cycle or less, too short for a steady phasor.",
            end.terminal,
            end.record_name,
        )
    if end.prefault is None and np.any(end.fault):
        message = (
            f"{end.record_name} shows no load flowing before the fault, so the wiring could not be checked, "
            "and the interval is wider."
        )
        yield Notice("no_prefault", message, end.terminal, end.record_name)
