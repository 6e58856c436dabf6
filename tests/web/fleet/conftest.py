import pytest

from faultweb.network import services
from tests.web.dispatch.made_up import line_file


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    monkeypatch.setattr("faultweb.fleet.queries.CATCH_UP_S", 60)


@pytest.fixture
def line(db):
    return services.create_line(line_file())
