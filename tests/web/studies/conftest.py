import pytest

from faultweb.events.intake import Delivery, take_in
from faultweb.events.models import Event
from faultweb.network.services import create_line
from locator.line import read_line
from tests.library.methods import systems

DESIGN_Z0 = {"r0": 65.70, "x0": 254.59}


@pytest.fixture
def center_jamestown(db, classic):
    """With the Z0 that the line constants program gave, and a tower every quarter mile."""
    document = read_line(classic / "center-jamestown-1985" / "line.json").to_dict()
    document["sections"][0] |= DESIGN_Z0
    document["towers"] = [
        {"name": str(number), "section": ["Center", "Jamestown"], "distance": number / 4}
        for number in range(486)
    ]
    return create_line(document)


@pytest.fixture
def tornado(center_jamestown, classic, run_tasks):
    for terminal in ("Center", "Jamestown"):
        path = classic / "center-jamestown-1985" / f"{terminal.upper()}.EVE"
        take_in({path.name: path.read_bytes()}, Delivery(line=center_jamestown, terminal=terminal))
    run_tasks()
    return Event.objects.get()


@pytest.fixture
def uniform(db):
    """100 km with no capacitance, so that a plain relay reads a solid fault truly."""
    return create_line(systems.plain_line(**systems.BARE).to_dict())


@pytest.fixture
def feeder(db):
    return create_line(systems.feeder().to_dict())
