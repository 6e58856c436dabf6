"""What a file says of each tower, switch or indicator, before it is placed on a line."""

from dataclasses import dataclass, field

from locator.errors import Problem
from locator.line.geography import Position


@dataclass(frozen=True)
class Site:
    """Lengths are in the line's unit."""

    name: str
    place: str = ""
    """Its row or feature in the file."""
    distance: float | None = None
    span: float | None = None
    position: Position | None = None
    section: tuple[str, str] | None = None
    tower: str = ""
    """The tower that a switch or indicator is on."""

    def problem(self, column: str, cause: str) -> Problem:
        return Problem(f"{self.place}, {column}" if self.place else column, cause)


@dataclass
class SiteList:
    sites: list[Site]
    stations: dict[str, Position] = field(default_factory=dict)
    """The terminals that the file shows too."""
    paths: list[list[Position]] = field(default_factory=list)
    start: str | None = None
    """The node that a heading says the distances run from."""
    along_route: bool = False
    """Whether a heading says that the distances are the route's, not the conductor's."""
    unit_is_stated: bool = True
    spans_lead: bool | None = None
    """Whether each span runs to the next tower, not from the one before. None: the heading doesn't say."""
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
