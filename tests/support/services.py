"""Fixtures for the servers that tests start. Each skips, by name, where its program is missing."""

import environ
import pytest
from django.db import connections

from tests.support.installation import Installation
from tests.support.servers import S3, Missing, Postgres, Redis


@pytest.fixture
def site(tmp_path):
    """An installation with nothing started."""
    with Installation(tmp_path) as installation:
        yield installation
        print(installation.logs)


def or_skip(kind, *args):
    try:
        return kind(*args)
    except Missing as reason:
        pytest.skip(str(reason))


@pytest.fixture
def redis_server():
    with or_skip(Redis) as server:
        yield server


@pytest.fixture
def redis_url(redis_server):
    return redis_server.url


@pytest.fixture(scope="session")
def _postgres_cluster():
    with or_skip(Postgres) as server:
        yield server


@pytest.fixture
def postgres_server(_postgres_cluster):
    """Tests take turns on one server, which is started again if the last one left it stopped."""
    if not _postgres_cluster.process.running:
        _postgres_cluster.start()
    return _postgres_cluster


@pytest.fixture
def postgres_url(postgres_server):
    """An empty database."""
    return postgres_server.new_database()


@pytest.fixture
def s3_server():
    with S3() as server:
        yield server


@pytest.fixture(scope="session")
def django_db_modify_db_settings(request, django_db_modify_db_settings_parallel_suffix):
    if not request.config.getoption("--postgres"):
        yield
        return
    with or_skip(Postgres) as server:
        database = connections.settings["default"]
        database |= environ.Env.db_url_config(server.url()) | {"OPTIONS": {}}
        database["TEST"]["NAME"] = "test"
        del connections["default"]
        yield
