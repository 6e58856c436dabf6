import pytest

from tests.web.event_page.events import example_event


@pytest.fixture
def manual_event(run_tasks):
    """The SEL-PROFILE manual's example: A to ground through 8 ohm, at 50 of 100 miles."""
    return example_event("simulated-1989", run_tasks)


@pytest.fixture
def center_event(run_tasks):
    """A real fault: B to ground, found 110.6 miles from Center."""
    return example_event("center-jamestown-1985", run_tasks)


@pytest.fixture
def miswired_event(run_tasks):
    """Simulated, with a CT reversed at Dunmore. The fault is at 33.88 km."""
    return example_event("miswired-ct", run_tasks)
