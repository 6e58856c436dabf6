"""The JSON of a line's learning. Distances are in the line's unit, and margins and intervals are 95%."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, AwareDatetime, Field, StrictBool

from faultweb.learning.models import REASON_LENGTH
from faultweb.studies.api.shapes import Id
from locator.line import Name, Part

MOST_LEFT_OUT = 900


def _in_living_memory(when: datetime) -> datetime:
    if not 1900 <= when.year < 3000:
        raise ValueError("the year must be from 1900 on")
    return when


class FreshStart(Part):
    when: Annotated[AwareDatetime, AfterValidator(_in_living_memory)]
    what: Literal["line", "ct", "vt"]
    terminal: Name | None = Field(None, description="Where the CTs or VTs were replaced.")
    note: str = Field("", max_length=REASON_LENGTH, pattern=r"^[^\x00]*$")


class LearningChoices(Part):
    """Each that is given replaces the line's own."""

    enabled: StrictBool | None = None
    left_out: list[Id] | None = Field(None, max_length=MOST_LEFT_OUT, description="Events' ids.")
    fresh_starts: list[FreshStart] | None = None


class LearntConstant(Part):
    """Ohms, or siemens for b1 and b0, between two nodes or, with none, of the whole line."""

    between: list[str]
    name: Literal["r1", "x1", "r0", "x0", "b1", "b0"]
    listed: float
    learnt: float
    low: float
    high: float
    is_off: bool = Field(description="The listed value is outside the interval.")
    change_percent: float
    margin_percent: float


class GroundReach(Part):
    """How much further a terminal's ground distance elements reach than they were set to."""

    terminal: str
    change_percent: float
    margin_percent: float
    zone_1_percent: float = Field(description="What a zone 1 that is set to 80% of the line covers.")


class LearntInstrument(Part):
    """How much one recorder's CT or VT reads high, and how far it leads."""

    terminal: str
    recorder: str
    kind: Literal["ct", "vt"]
    phase: str
    is_off: bool = Field(description="It is outside its class.")
    percent: float
    margin_percent: float
    angle_deg: float
    margin_deg: float


class SourceOhms(Part):
    r: float
    x: float


class LearntSource(Part):
    terminal: str
    sequence: Literal["positive", "zero"]
    listed: SourceOhms | None
    learnt: SourceOhms
    margin_percent: float = Field(description="Of its size on a given day.")


class LearntTravelTime(Part):
    between: list[str]
    listed_us: float
    learnt_us: float
    margin_us: float
    cable_difference_us: float | None


class StepInHistory(Part):
    event: int = Field(description="The first event after the step.")
    subject: str


class PastTrial(Part):
    """A past fault located again from these ends, with only the events before it. Null: no place."""

    terminals: list[str]
    earlier_events: int
    listed_error: float | None
    listed_margin: float | None
    learnt_error: float | None
    learnt_margin: float | None


class LearningWorth(Part):
    """The medians of the trials' sizes."""

    ends: Literal["one", "several"]
    count: int
    listed_error: float
    listed_margin: float
    learnt_error: float
    learnt_margin: float


class PastEvent(Part):
    event: int
    occurred_at: datetime
    fault_type: str | None
    use: Literal["fault", "through", "load", "waves", "nothing", "left_out"]
    note: str = Field(description="Why it taught nothing.")
    distance: float | None
    place_by: Literal["crew", "waves"] | None
    objection: str = Field(description="Why its finding is set aside.")
    trials: list[PastTrial]


class LineLearning(Part):
    line: int
    unit: str
    enabled: bool
    left_out: list[int]
    fresh_starts: list[FreshStart]
    pending: bool = Field(description="Something has changed that is not learnt yet.")
    events_used: int
    known_places: int
    constants: list[LearntConstant]
    reach: list[GroundReach]
    instruments: list[LearntInstrument]
    sources: list[LearntSource]
    travel_times: list[LearntTravelTime]
    changes: list[StepInHistory]
    worth: list[LearningWorth]
    events: list[PastEvent]


class FindingSetAside(Part):
    event: int
    objection: str


class LineConcerns(Part):
    constants: list[LearntConstant] = Field(description="Those that are far from the listed ones.")
    reach: list[GroundReach]
    instruments: list[LearntInstrument]
    changes: list[StepInHistory]
    findings: list[FindingSetAside]
