"""What is wrong with the records, in plain words."""

from collections.abc import Iterator

import numpy as np

from locator.checks.direction import backward_ohm
from locator.checks.wiring import WiringCorrection, scaled
from locator.estimate.comparison import Solution
from locator.estimate.error_budget import ErrorSource
from locator.estimate.fitting import Fit
from locator.estimate.hypotheses import AsRecorded
from locator.estimate.hypotheses.miswiring import channel_names
from locator.estimate.line_notices import line_notices
from locator.line import Line
from locator.notices import Notice, listed
from locator.priors import ErrorKind
from locator.signals.measurement import Measurement

SHORT_FAULT_CYCLES = 1.2


def diagnose(line: Line, solution: Solution) -> Iterator[Notice]:
    """`line` is as listed, with nothing that a hypothesis added."""
    fit = solution.fit
    yield from solution.notices
    yield from _records_left_out(solution)
    if fit.status == "external":
        yield _external(fit)
    if fit.status == "undetermined":
        message = (
            "No fault on this line would give these phasors. Check the channels, their ratios and the line's "
            "constants, and look at the waveforms. The single methods are listed, but can't be trusted."
        )
        yield Notice("no_fit", message)
    if not solution.prefault_sound and isinstance(fit.hypothesis, AsRecorded) and fit.status != "no_fault":
        message = (
            "Before the fault, the phasors were not those of a sound, balanced line, for a reason that the "
            "records don't settle. Check the wiring and the ratios."
        )
        yield Notice("prefault_mismatch", message)
    if fit.status == "located":
        yield from _doubtful_fit(fit)
        yield from _suspect(fit)
        yield from line_notices(line, fit)
        for end in fit.model.ends.values():
            yield from _waveform(end)


def _records_left_out(solution: Solution) -> Iterator[Notice]:
    used = listed(list(solution.fit.model.ends))
    for other in solution.unrelated:
        for name, end in other.model.ends.items():
            message = (
                f"{end.record_name} from {name} does not fit the record from {used}: it is of another fault "
                "or another line, or its channels or the line's constants are wrong. They are not combined: "
                f"the place is from {used} alone. Check before sending a crew."
            )
            yield Notice("different_faults", message, name, end.record_name)
    for recording in solution.set_aside:
        name = recording.trace.record.name
        message = (
            f"{name} disagrees with the other recorder at {recording.terminal}, and is left out. Check its "
            "ratios and wiring."
        )
        yield Notice("recorders_disagree", message, recording.terminal, name)


def _external(fit: Fit) -> Notice:
    ends = fit.model.ends
    if fit.beyond not in ends:
        reason = f"the impedance from {listed(list(ends))} reaches past that end"
    elif len(ends) > 1:
        reason = "the current that entered the line left it there"
    else:
        reason = "the fault current flowed out of the line there. All three CTs reversed would look the same"
    return Notice(
        "external", f"The fault is not on this line, but behind {fit.beyond}: {reason}.", fit.beyond
    )


def _doubtful_fit(fit: Fit) -> Iterator[Notice]:
    if not fit.fits:
        message = (
            "The records fit the line's constants poorly, so the interval is widened. Check the constants, "
            "the ratios and the channels."
        )
        yield Notice("poor_fit", message)
    if fit.chance_beyond > 0.02:
        message = (
            f"The fault may lie at {fit.beyond} or behind it, off this line. That end's record would "
            "settle it."
        )
        yield Notice("may_be_beyond", message, fit.beyond)
    (name, end), *others = fit.model.ends.items()
    backwards = not others and backward_ohm(end) < -0.05 * abs(fit.model.line_z1)
    if backwards and isinstance(fit.hypothesis, AsRecorded):
        advice = "Unless it has a series capacitor, check the CTs' polarity."
        message = f"The source behind {name} looks capacitive. {advice}"
        yield Notice("doubtful_direction", message, name, end.record_name)


def _suspect(fit: Fit) -> Iterator[Notice]:
    model, suspect = fit.model, fit.model.suspect
    if suspect is None:
        return
    end = model.ends[suspect.terminal]
    names = channel_names(end, suspect.channels)
    if len(suspect.channels) > 1:
        message = (
            f"The voltage at {suspect.terminal} is far from the line's {model.line.voltage_kv:g} kV. "
            "Check the VT ratio and the line's voltage. The interval is widened."
        )
        yield Notice("voltage_off_nominal", message, suspect.terminal, end.record_name)
    elif suspect.channels[0] >= 3:
        message = (
            f"Before the fault, {names} at {suspect.terminal} differed from the other phases by "
            f"{suspect.size:.0%}: a CT's ratio, or a leak. The interval is widened."
        )
        yield Notice("unbalanced_load", message, suspect.terminal, end.record_name)
    elif fit.errors.scales[ErrorKind.SUSPECT]:
        ratio = 1 + suspect.size * float(fit.errors.errors[ErrorSource(ErrorKind.SUSPECT)][0])
        message = (
            f"At {suspect.terminal}, {names} reads about {abs(1 / ratio - 1):.0%} "
            f"{'high' if ratio < 1 else 'low'}. The answer is corrected for it. Have the VT checked."
        )
        correction = WiringCorrection("vt_off", end.terminal, 0, scales=scaled(suspect.channels, ratio))
        setup = None if end.delta else correction.for_setup(end.recording.trace)
        yield Notice("vt_off", message, end.terminal, end.record_name, setup)


def _waveform(end: Measurement) -> Iterator[Notice]:
    trace, span = end.recording.trace, end.recording.span
    if end.saturated:
        names = channel_names(end, tuple(3 + phase for phase in end.saturated))
        message = (
            f"At {end.terminal}, the CT for {names} saturated. The current was rebuilt from the parts of "
            "each cycle that were sound."
        )
        yield Notice("ct_saturation", message, end.terminal, end.record_name)
    if (span.steady_until_s - span.inception_s) / trace.cycle_s < SHORT_FAULT_CYCLES:
        message = f"At {end.terminal}, the fault lasted about a cycle or less, too short for a steady phasor."
        yield Notice("short_fault", message, end.terminal, end.record_name)
    if end.prefault is None and np.any(end.fault):
        message = (
            f"{end.record_name} shows no load flowing before the fault, so the wiring could not be checked, "
            "and the interval is wider."
        )
        yield Notice("no_prefault", message, end.terminal, end.record_name)
