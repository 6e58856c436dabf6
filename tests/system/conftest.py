import contextlib

import pytest

from tests.support.servers import Postgres, Redis
from tests.support.services import or_skip
from tests.system.plant import SHORT_TIME_LIMIT, Plant


@pytest.fixture(scope="module")
def _plants(tmp_path_factory):
    """Starting takes longer than most tests, so those of a module take turns on one plant of each mode."""
    plants = {}
    with contextlib.ExitStack() as stack:

        def plant_in(mode):
            if mode not in plants:
                servers, postgres = (), None
                if mode == "brokered":
                    postgres = stack.enter_context(or_skip(Postgres))
                    servers = (stack.enter_context(or_skip(Redis)), postgres.new_database())
                plant = stack.enter_context(
                    Plant(tmp_path_factory.mktemp(mode), *servers, **SHORT_TIME_LIMIT)
                )
                plant.postgres = postgres
                plant.make_token()
                plants[mode] = plant
            return plants[mode]

        yield plant_in


@pytest.fixture(params=["embedded", "brokered"])
def plant(request, _plants):
    """A running installation: SQLite with the embedded worker, or PostgreSQL, Redis and `faultweb worker`."""
    plant = _plants(request.param)
    if plant.postgres and not plant.postgres.process.running:
        plant.postgres.start()
    plant.revive()
    plant.wait_until_healthy()
    yield plant
    print(plant.logs)
