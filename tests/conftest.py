import pytest
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings
from hypothesis.internal.conjecture import providers

from tests.support.paths import EXAMPLES, SHARED

pytest_plugins = [
    f"tests.support.{name}" for name in ("browser", "no_skips", "quick", "services", "tasks", "users")
]

hypothesis_settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=50, suppress_health_check=[HealthCheck.too_slow]
)
hypothesis_settings.load_profile("seeded")
# Hypothesis also draws constants from whichever modules a worker has loaded, which would undo the seed.
providers._get_local_constants = lambda: providers._local_constants


def pytest_addoption(parser):
    parser.addoption("--postgres", action="store_true", help="keep the test database in PostgreSQL")
    parser.addoption("--download", action="store_true", help="fetch every package in the tests of installing")
    parser.addoption("--fuzz", type=int, default=6, help="requests of each kind for each API operation")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """A logged file name that is not UTF-8 would end the whole run, since xdist can't send it."""
    report = yield
    report.sections = [(name, text.encode(errors="replace").decode()) for name, text in report.sections]
    return report


@pytest.fixture(scope="session")
def shared():
    """Other people's records and cases, which are read in place and never copied."""
    if not (SHARED / "cases").is_dir():
        pytest.skip("needs ../shared")
    return SHARED


@pytest.fixture(scope="session")
def classic():
    """The folder of the two classic cases."""
    return EXAMPLES


@pytest.fixture(autouse=True)
def own_files(settings, tmp_path_factory, request):
    """Give each test that has a database an empty file store to match."""
    if {"db", "transactional_db"} & set(request.fixturenames) or request.node.get_closest_marker("django_db"):
        settings.MEDIA_ROOT = tmp_path_factory.mktemp("files")
