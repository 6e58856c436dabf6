"""The one walk of a line's tree: what reaches each section from everything behind it.

Cut the line at the entry of a leg. The part behind the cut reduces to one state, such as the phasors that its
records imply or the admittance that it presents. That state follows from those of the legs which meet there:

    entering(leg) = join(leg, [arriving(other) for each other leg that ends at the entry])
    arriving(leg) = cross(leg, entering(leg))

Each is worked out once, and only if asked for, so every section in both directions costs two passes.
"""

from collections.abc import Callable
from typing import Generic, TypeVar

from locator.line.model import Leg, Line

State = TypeVar("State")


class Traversal(Generic[State]):
    """`join` combines what meets at a leg's entry, and adds any terminal there. `cross` carries it along."""

    def __init__(
        self, line: Line, join: Callable[[Leg, list[State]], State], cross: Callable[[Leg, State], State]
    ) -> None:
        self._line, self._join, self._cross = line, join, cross
        self._entering: dict[tuple[str, str], State] = {}
        self._arriving: dict[tuple[str, str], State] = {}

    def entering(self, leg: Leg) -> State:
        """What enters a leg from all that lies behind it."""
        # A list in place of recursion, since a feeder may be hundreds of sections deep.
        wanted = [leg]
        for each in wanted:
            if (each.entry, each.exit) not in self._entering:
                wanted += self._feeding(each)
        for each in reversed(wanted):
            if (each.entry, each.exit) not in self._entering:
                meeting = [self.arriving(other) for other in self._feeding(each)]
                self._entering[each.entry, each.exit] = self._join(each, meeting)
        return self._entering[leg.entry, leg.exit]

    def arriving(self, leg: Leg) -> State:
        """What reaches a leg's far node through it."""
        if (leg.entry, leg.exit) not in self._arriving:
            self._arriving[leg.entry, leg.exit] = self._cross(leg, self.entering(leg))
        return self._arriving[leg.entry, leg.exit]

    def _feeding(self, leg: Leg) -> list[Leg]:
        others = self._line.legs_from(leg.entry)
        return [Leg(other.section, not other.forward) for other in others if other.exit != leg.exit]
