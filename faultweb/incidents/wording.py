"""An incident's answer in words. All of it is plain text."""

from collections.abc import Mapping
from typing import Any

from faultweb.events.headline import headline
from faultweb.events.models import Event
from faultweb.events.wording import answer_sentence, fault_words
from faultweb.network.models import Line
from locator import Grid


def incident_sentence(result: Mapping[str, Any], grid: Grid) -> str:
    fault = f"{fault_words(result['fault_type'])} fault" if result["fault_type"] else "Fault"
    if result["line"]:
        own = {**result, "alternatives": [each for each in result["alternatives"] if "line" not in each]}
        columns = headline(own, grid.line(result["line"]))
        return answer_sentence(Event(line=Line(name=result["line"]), state=Event.State.DONE, **columns))
    match result["status"]:
        case "bus":
            return f"{fault} on the bus at {result['station']}."
        case "external" if result["station"]:
            return f"{fault} behind {result['station']}, outside the listed grid."
        case "external":
            return f"{fault} outside the recorded lines."
        case "no_fault":
            return "No fault: the records show only switching or load."
    if len(result["candidates"]) > 1 and all(each["code"] != "no_sources" for each in result["warnings"]):
        places = "; or ".join(
            f"{each['text']} ({each['probability']:.0%})" for each in result["candidates"][:3]
        )
        return f"{fault} at one of these: {places}."
    return f"{fault if result['fault_type'] else 'A disturbance'} that could not be located."
