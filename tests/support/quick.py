"""`--quick`: the same sample of every test file each time, for use between commits."""

from itertools import islice, zip_longest
from zlib import crc32

import pytest

# About a minute on two cores. The count is fixed, so a growing suite thins the sample and doesn't slow it.
SAMPLE_SIZE = 350
SLOW_MARKERS = ("system", "slow")
SLOW_FIXTURES = {"browser", "live_server", "redis_url", "postgres_url", "s3_server", "site", "plant"}


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run a sample of every test file")


def is_slow(item):
    return any(map(item.get_closest_marker, SLOW_MARKERS)) or not SLOW_FIXTURES.isdisjoint(item.fixturenames)


def sample(items, size):
    """One case of one test from each file in turn. The names' hashes choose, so that no kind is favoured."""
    files = {}
    for item in sorted(items, key=lambda item: crc32(item.nodeid.encode())):
        files.setdefault(item.path, {}).setdefault(item.originalname, item)
    turns = zip_longest(*(tests.values() for tests in files.values()))
    return set(islice((item for turn in turns for item in turn if item), size))


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    if config.getoption("--quick"):
        chosen = sample([item for item in items if not is_slow(item)], SAMPLE_SIZE)
        config.hook.pytest_deselected(items=[item for item in items if item not in chosen])
        items[:] = [item for item in items if item in chosen]
