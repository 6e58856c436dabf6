"""What limits an answer's accuracy, and what would narrow it."""

from collections import defaultdict
from collections.abc import Iterator

from locator.estimate.capacitance import charging_s
from locator.estimate.evidence import Evidence
from locator.estimate.likelihood import BestFit
from locator.estimate.priors import Kind
from locator.line import Line

LEAST_SHARE = 0.1
WORTH_ADVICE = 0.2

CAUSES = {
    Kind.VT: "the VTs' ratio and angle errors",
    Kind.CT: "the CTs' ratio and angle errors",
    Kind.SUSPECT: "a channel that reads high or low",
    Kind.CLOCK: "the angle between the recorders' clocks",
    Kind.NOISE: "noise and transients in the fault window",
    Kind.Z1: "doubt about the positive-sequence impedance",
    Kind.Z0: "doubt about the zero-sequence impedance",
    Kind.LOCAL_Z0: "doubt about the zero-sequence impedance",
    Kind.UNIFORMITY: "changes of tower and sag along the line",
    Kind.ASYMMETRY: "the unequal spacing of the phases",
    Kind.TRANSPOSITION: "the unequal spacing of the phases",
    Kind.SHUNT: "doubt about the line's capacitance",
    Kind.CAPACITOR: "doubt about the series impedance at the terminal",
    Kind.COUPLING: "coupling from the parallel circuit",
    Kind.DELTA: "the zero-sequence voltage, which delta VTs don't see",
    Kind.INFEED: "unrecorded infeed through the fault's resistance",
    Kind.LOAD: "load and reactors that are not recorded",
    Kind.FAULT_PATH: "reactance in the fault's own path",
    Kind.RATIO: "a ratio that had to be worked out",
}


def _shares(fit: BestFit) -> dict[str, float]:
    shares: dict[str, float] = defaultdict(float)
    for cause, share in fit.shares.items():
        shares[CAUSES[cause.kind]] += share
    return shares


def limits(evidence: Evidence, fit: BestFit) -> tuple[str, ...]:
    weighed = tuple(
        f"{cause[0].upper()}{cause[1:]}: about {5 * round(20 * share)}% of the uncertainty."
        for cause, share in sorted(_shares(fit).items(), key=lambda item: -item[1])[:4]
        if share >= LEAST_SHARE
    )
    return (*weighed, *_unchecked(evidence))


def _unchecked(evidence: Evidence) -> Iterator[str]:
    if len(evidence.ends) == 1:
        yield (
            "One end alone can't show a wrong CT ratio or wrong line constants. The interval assumes usual "
            "errors."
        )
    if any(not evidence.line.terminal(name).source for name in evidence.unrecorded):
        yield (
            "The fault resistance is as the recorded current alone makes it seem. Other infeed makes the "
            "true one lower."
        )


def advice(
    listed: Line, evidence: Evidence, fit: BestFit, *, several_places: bool, has_waves: bool
) -> tuple[str, ...]:
    shares = _shares(fit)

    def matters(*kinds: Kind) -> bool:
        return sum(shares[CAUSES[kind]] for kind in kinds) >= WORTH_ADVICE

    filtered = [name for name, end in evidence.ends.items() if end.recording.trace.record.filtered]
    unsourced = [name for name in evidence.unrecorded if not listed.terminal(name).source]
    coupled_unrecorded = not any(end.fault[-1] for end in evidence.ends.values())
    steps = [
        *((True, f"Upload {name}'s record.") for name in evidence.unrecorded),
        (several_places and len(listed.terminals) == 1, "Enter what the fault indicators showed."),
        (matters(Kind.COUPLING) and coupled_unrecorded, "Upload the parallel circuit's record."),
        *((matters(Kind.INFEED), f"Enter the source impedance behind {name}.") for name in unsourced),
        (matters(Kind.DELTA), "Enter the source's zero-sequence impedance behind the delta VTs."),
        (
            matters(Kind.Z0, Kind.Z1),
            "Record where the crew finds the fault, then check the line's constants against it.",
        ),
        (
            matters(Kind.ASYMMETRY) and not all(s.x_matrix for s in listed.sections),
            "Enter the line's phase impedance matrix.",
        ),
        (
            charging_s(evidence.line) > charging_s(listed) and matters(Kind.SHUNT, Kind.LOAD),
            "Enter the line's capacitance and reactors.",
        ),
        *((matters(Kind.NOISE), f"Upload {name}'s raw, unfiltered record.") for name in filtered),
        (matters(Kind.UNIFORMITY), "Split the line into sections where its towers or conductors change."),
        (
            not has_waves and not evidence.unrecorded and len(listed.terminals) > 1,
            "Travelling-wave records, if there are any, would narrow it to a few spans.",
        ),
    ]
    return tuple(text for wanted, text in steps if wanted)
