"""Who is believed when the waves and the impedance differ on whether the fault is on the line at all."""

from collections.abc import Sequence

from locator.line import Line
from locator.result import Location, Result
from locator.waves.ends import End
from locator.waves.fusion import point_of
from locator.waves.passage import crossed_unhindered
from locator.waves.search import Candidate

# From one end, infeed can move a fault at the far bus by this share of the line, either way.
OVERREACH = 0.15
SURE = 0.8
# A recorder triggers on faults of the next lines too, so one echo with nothing to back it is never surer.
LONE_ECHO = 0.75


def near_terminal(line: Line, place: Location | None, terminal: str | None) -> bool:
    """Whether a place is too near a terminal for impedance to say on which side of it the fault is."""
    if place is None or terminal is None:
        return False
    gap = line.distance_from(terminal, point_of(place))
    return gap < place.high - place.low + OVERREACH * line.total_length


def may_be_outside(line: Line, ends: Sequence[End], best: Candidate, place: Location) -> bool:
    """A fault on the next line sends back an echo just as one on this line does.

    But then no second echo makes up this line's round trip, and the wave makes that trip undiminished.
    """
    if best.on_clock or _picked(ends):
        return False
    slack = max(place.high - place.low, 0.002 * line.total_length)
    if any(line.distance_from(name, point_of(place)) < slack for name in line.terminal_names):
        return True
    return not _confirmed(best) and any(crossed_unhindered(line, end) for end in ends)


def overrules(line: Line, impedance: Result, best: Candidate, place: Location) -> bool:
    """Whether the waves prove a fault on the line that the power-frequency records missed.

    Lightning launches waves too, but only a flashover reflects them. A fault on a parallel circuit sends
    waves that fit this line, so currents from every end, which balance, are always believed.
    """
    reflected = any(timing.role == "fault" for timing in best.fit.timings)
    if not reflected or best.probability < SURE:
        return False
    if impedance.status == "no_fault":
        return _confirmed(best)
    recorded = set(impedance.data.ends) if impedance.data else set()
    if impedance.beyond is None or impedance.beyond in recorded:
        return False
    return _confirmed(best) or near_terminal(line, place, impedance.beyond)


def rests_on_one_echo(ends: Sequence[End], best: Candidate) -> bool:
    return not (_confirmed(best) or _picked(ends))


def _picked(ends: Sequence[End]) -> bool:
    return any(pick is not None for end in ends for pick in end.picks[1:])


def _confirmed(best: Candidate) -> bool:
    """Whether two separate timings give the place."""
    return best.on_clock + sum(timing.role in ("fault", "far") for timing in best.fit.timings) > 1
