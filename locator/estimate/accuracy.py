"""What limits an answer's accuracy, and what would narrow it."""

from collections import defaultdict
from collections.abc import Iterator

from locator.checks.capacitance import charging_s
from locator.estimate.likelihood import FittedErrors
from locator.estimate.model import PhasorModel
from locator.line import Line
from locator.priors import ErrorKind

LEAST_SHARE = 0.1
WORTH_ADVICE = 0.2

CAUSES = {
    ErrorKind.VT: "the VTs' ratio and angle errors",
    ErrorKind.CT: "the CTs' ratio and angle errors",
    ErrorKind.SUSPECT: "a channel that reads high or low",
    ErrorKind.CLOCK: "the angle between the recorders' clocks",
    ErrorKind.NOISE: "noise and transients in the fault window",
    ErrorKind.Z1: "doubt about the positive-sequence impedance",
    ErrorKind.Z0: "doubt about the zero-sequence impedance",
    ErrorKind.LOCAL_Z0: "doubt about the zero-sequence impedance",
    ErrorKind.UNIFORMITY: "changes of tower and sag along the line",
    ErrorKind.ASYMMETRY: "the unequal spacing of the phases",
    ErrorKind.TRANSPOSITION: "the unequal spacing of the phases",
    ErrorKind.SHUNT: "doubt about the line's capacitance",
    ErrorKind.CAPACITOR: "doubt about the series impedance at the terminal",
    ErrorKind.COUPLING: "coupling from the parallel circuit",
    ErrorKind.DELTA: "the zero-sequence voltage, which delta VTs don't see",
    ErrorKind.INFEED: "unrecorded infeed through the fault's resistance",
    ErrorKind.LOAD: "load and reactors that are not recorded",
    ErrorKind.FAULT_PATH: "reactance in the fault's own path",
    ErrorKind.RATIO: "a ratio that had to be worked out",
    ErrorKind.PHASE_CURRENTS: "the phase currents, of which only the residual is recorded",
}


def _shares(fit: FittedErrors) -> dict[str, float]:
    shares: dict[str, float] = defaultdict(float)
    for source, share in fit.shares.items():
        shares[CAUSES[source.kind]] += share
    return shares


def limits(model: PhasorModel, fit: FittedErrors) -> tuple[str, ...]:
    weighed = tuple(
        f"{cause[0].upper()}{cause[1:]}: about {5 * round(20 * share)}% of the uncertainty."
        for cause, share in sorted(_shares(fit).items(), key=lambda item: -item[1])[:4]
        if share >= LEAST_SHARE
    )
    return (*weighed, *_unchecked(model))


def _unchecked(model: PhasorModel) -> Iterator[str]:
    if len(model.ends) == 1:
        yield (
            "One end alone can't show a wrong CT ratio or wrong line constants. The interval assumes usual "
            "errors."
        )
    if any(not model.line.terminal(name).source for name in model.unrecorded):
        yield (
            "The fault resistance is as the recorded current alone makes it seem. Other infeed makes the "
            "true one lower."
        )


def advice(
    listed: Line, model: PhasorModel, fit: FittedErrors, *, several_places: bool, has_waves: bool
) -> tuple[str, ...]:
    shares = _shares(fit)

    def matters(*kinds: ErrorKind) -> bool:
        return sum(shares[CAUSES[kind]] for kind in kinds) >= WORTH_ADVICE

    filtered = [name for name, end in model.ends.items() if end.recording.trace.record.filtered]
    unsourced = [name for name in model.unrecorded if not listed.terminal(name).source]
    coupled_unrecorded = not any(end.fault[-1] for end in model.ends.values())
    steps = [
        *((True, f"Upload {name}'s record.") for name in model.unrecorded),
        (several_places and len(listed.terminals) == 1, "Enter what the fault indicators showed."),
        (matters(ErrorKind.COUPLING) and coupled_unrecorded, "Upload the parallel circuit's record."),
        *((matters(ErrorKind.INFEED), f"Enter the source impedance behind {name}.") for name in unsourced),
        (matters(ErrorKind.DELTA), "Enter the source's zero-sequence impedance behind the delta VTs."),
        (
            matters(ErrorKind.Z0, ErrorKind.Z1),
            "Record where the crew finds the fault, then check the line's constants against it.",
        ),
        (
            matters(ErrorKind.ASYMMETRY) and not all(s.x_matrix for s in listed.sections),
            "Enter the line's phase impedance matrix.",
        ),
        (
            charging_s(model.line) > charging_s(listed) and matters(ErrorKind.SHUNT, ErrorKind.LOAD),
            "Enter the line's capacitance and reactors.",
        ),
        *((matters(ErrorKind.NOISE), f"Upload {name}'s raw, unfiltered record.") for name in filtered),
        (
            not has_waves and not model.unrecorded and len(listed.terminals) > 1,
            "Travelling-wave records, if there are any, would narrow it to a few spans.",
        ),
    ]
    return tuple(text for wanted, text in steps if wanted)
