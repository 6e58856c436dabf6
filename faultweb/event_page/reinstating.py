"""Going back to an older analysis. None ever changes, so a new one is run with what that one was given."""

from faultweb.accounts.models import User
from faultweb.events.inputs import inputs_of_event
from faultweb.events.models import Analysis, Event
from faultweb.events.services import request_analysis
from locator.line import Line
from locator.records import RecorderSetup


def reinstate_analysis(event: Event, analysis: Analysis, user: User) -> Event:
    """Constants and corrections that are no longer the stored ones become a trial. Raises InputError.

    The records are those that the event has now.
    """
    stored = inputs_of_event(event)
    is_same_line = Line.from_dict(analysis.line_document).to_dict() == stored.line.to_dict()
    setups = {
        recorder_input: RecorderSetup.model_validate(setup).model_dump(mode="json")
        for recorder_input, setup in analysis.setups.items()
        if stored.setups.get(recorder_input, setup) != setup
    }
    line_document = None if is_same_line else analysis.line_document
    return request_analysis(
        event, user=user, overrides=analysis.overrides, line_document=line_document, setups=setups
    )
