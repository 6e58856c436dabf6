"""Who is believed when the waves and the impedance differ on whether the fault is on the line at all."""

from collections.abc import Sequence

from locator.line import Line
from locator.result import Location, Result
from locator.waves.clocks import is_late
from locator.waves.ends import End
from locator.waves.likelihood import Peak
from locator.waves.through_wave import made_round_trip

SURE = 0.8
# A recorder triggers on faults of the next lines too, so one reflection with nothing to back it is never
# surer.
LONE_REFLECTION = 0.75
# Within this share of the line from a terminal, a lone reflection may be the terminal's own.
BESIDE_TERMINAL = 0.05


def near_terminal(line: Line, place: Location | None, terminal: str | None, overreach: float) -> bool:
    """Whether a place is too near a terminal for impedance to say on which side of it the fault is."""
    if place is None or terminal is None:
        return False
    gap = line.distance_from(terminal, place.point)
    return gap < place.high - place.low + overreach * line.total_length


def may_be_outside(line: Line, ends: Sequence[End], best: Peak, place: Location) -> bool:
    """A fault on the next line sends back a reflection just as one on this line does.

    But then no second reflection makes up this line's round trip, and the wave itself makes that trip. A
    front from a terminal that follows the trigger is a breaker's.
    """
    if _picked(ends):
        return False
    gap = min(line.distance_from(name, place.point) for name in line.terminal_names)
    beside = gap < BESIDE_TERMINAL * line.total_length
    if best.on_clock:
        return beside and after_trigger(ends) and not _confirmed(best)
    if gap < max(place.high - place.low, 0.002 * line.total_length):
        return True
    if _confirmed(best) and best.probability >= SURE:
        return False
    # A pair of wires on a bench has no next line.
    buses = [end for end in ends if end.trace.three_phase]
    return after_trigger(ends) or any(beside or made_round_trip(line, end) for end in buses)


def after_trigger(ends: Sequence[End]) -> bool:
    return all(is_late(end.record, end.front.time_s) for end in ends)


def is_breakers(impedance: Result, ends: Sequence[End], entered: str | None) -> bool:
    """Whether a wave from behind a terminal is that of a breaker, clearing a fault that launched none.

    So it is if it follows the trigger, or if that terminal's own currents flow into the line's fault.
    """
    recorded = set(impedance.data.ends) if impedance.data else set()
    doubted = any(warning.code == "may_be_beyond" for warning in impedance.warnings)
    return after_trigger(ends) or (entered in recorded and not doubted)


def overrules(line: Line, impedance: Result, best: Peak, place: Location, overreach: float) -> bool:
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
    return _confirmed(best) or near_terminal(line, place, impedance.beyond, overreach)


def disagree(line: Line, waves: Location, impedance: Result) -> bool:
    """Whether the waves' interval is clear of every interval of the impedance answer."""

    def reach(place: Location, towards: Location) -> float:
        return (
            place.high - place.distance if towards.distance > place.distance else place.distance - place.low
        )

    return all(
        line.separation(waves.point, other.point) > reach(waves, other) + reach(other, waves)
        for other in (impedance.location, *impedance.alternatives)
        if other
    )


def rests_on_one_reflection(ends: Sequence[End], best: Peak) -> bool:
    return not (best.on_clock or _confirmed(best) or _picked(ends))


def _picked(ends: Sequence[End]) -> bool:
    return any(pick is not None for end in ends for pick in end.picks[1:])


def _confirmed(best: Peak) -> bool:
    """Whether two separate timings give the place."""
    sound = (timing for timing in best.fit.timings if not timing.doubtful)
    return best.on_clock + sum(timing.role in ("fault", "far") for timing in sound) > 1
