"""A record that ends before it can show whether there was a fault."""

from locator.disturbances.kinds import Disturbance
from locator.signals.recording import ShotRecording
from locator.signals.trace import Trace

# A change needs a row of its own to be told from a spike.
FEWEST_CYCLES = 1.3


def cut_off(traces: list[tuple[str, Trace]], recordings: list[ShotRecording]) -> Disturbance | None:
    """A shot at the end of every record. With no shot, a file that ends early, or by its own trigger."""
    if recordings:
        ended = [(r.terminal, r.trace) for r in recordings if _ends_by(r.trace, r.span.inception_s)]
        ended = ended if len(ended) == len(recordings) else []
    else:
        ended = [(name, t) for name, t in traces if t.record.cut_off or _ends_by(t, t.record.trigger_s)]
    if not ended:
        return None
    terminal, trace = ended[0]
    evidence = (
        f"{trace.record.name} ends after {1e3 * trace.end_s:.0f} ms, too soon to show whether the line "
        "faulted. Fetch the record again."
    )
    return Disturbance("cut_off", evidence, terminal)


def _ends_by(trace: Trace, time_s: float) -> bool:
    return trace.end_s < time_s + FEWEST_CYCLES * trace.cycle_s
