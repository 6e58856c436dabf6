"""Ends that arrive at the same instant, at a real server."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from tests.support.installation import Installation
from tests.support.storm import line_document, make_faults

pytestmark = pytest.mark.system

FAULTS = 8


def at_once(site, uploads):
    barrier = Barrier(len(uploads))

    def upload(files):
        barrier.wait()
        return site.upload(files).status

    with ThreadPoolExecutor(len(uploads)) as pool:
        return sorted(pool.map(upload, uploads))


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_whatever_comes_at_once_makes_one_event_for_each_fault(database, tmp_path, request):
    environment = (
        {"DATABASE_URL": request.getfixturevalue("postgres_url")} if database == "postgresql" else {}
    )
    with Installation(tmp_path, **environment) as site:
        site.make_token()
        site.serve("--concurrency", 1)
        site.call("POST", "/api/v1/lines/", line_document("Ridge"))
        *faults, last = make_faults(["Ridge"], FAULTS)
        for fault in faults:
            assert at_once(site, [upload.files for upload in fault.uploads] * 2) == [200, 200, 202, 202]
        halves = [{name: data} for upload in last.uploads for name, data in upload.files.items()]
        assert set(at_once(site, halves)) <= {200, 202, 400}
        site.settle()
        events = site.every("/api/v1/events/")[::-1]
        assert [len(event["records"]) for event in events] == [2] * FAULTS
        distances = [event["result"]["location"]["distance"] for event in events]
        assert distances == pytest.approx([fault.distance_km for fault in (*faults, last)], abs=2)
        assert site.sql("SELECT count(*) FROM events_event") == [(FAULTS,)]
        assert site.every("/api/v1/inbox/") == []
