import pytest

from tests.web.protection.events import slow_breaker_event


@pytest.fixture
def event(run_tasks):
    return slow_breaker_event(run_tasks)
