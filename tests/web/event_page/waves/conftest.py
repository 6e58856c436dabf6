import pytest

from tests.web.event_page.events import example_event


@pytest.fixture
def wave_event(run_tasks):
    """Simulated: A to ground, 25.797 km along a line of 47.85 km that a wave crosses in 159.77 us."""
    return example_event("travelling-wave", run_tasks)
