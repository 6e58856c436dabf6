import pytest

from faultweb.network import services
from tests.library.network.samples import plain


@pytest.fixture
def line(db):
    return services.create_line(plain())


@pytest.fixture
def api(api_as):
    return api_as("engineer")


@pytest.fixture
def engineer(client_as):
    return client_as("engineer")
