"""An upload is accepted, or refused in words."""

import psutil
import pytest

from tests.support.installation import Installation
from tests.support.processes import wait_for
from tests.system.promise import new_faults

pytestmark = [pytest.mark.system, pytest.mark.skipif(not psutil.LINUX, reason="needs Linux's prlimit")]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with Installation(tmp_path_factory.mktemp("site")) as site:
        site.make_token()
        site.serve("--concurrency", 1)
        yield site


def limit(site, resource, most):
    server = psutil.Process(site.server.popen.pid)
    server.rlimit(resource, (most, server.rlimit(resource)[1]))


def test_two_thousand_files_need_no_more_descriptors_than_one(site):
    (fault,) = new_faults(site, 1)
    limit(site, psutil.RLIMIT_NOFILE, 200)
    others = {f"{number}.pdf": b"%PDF" + bytes(2000) for number in range(1996)}
    answer = site.upload(others | fault.files)
    assert answer.status == 202, answer.data[:500]
    assert (len(answer.json()["records"]), len(answer.json()["failures"])) == (2, 1996)
    assert site.upload(others | fault.files | {"one more": b""}).status == 413


def test_an_upload_that_cannot_be_written_gets_507(site):
    wait_for(lambda: not site.pending(), "the analyses")
    limit(site, psutil.RLIMIT_FSIZE, 4 * 2**20)
    answer = site.upload({"large.dat": bytes(12 * 2**20)})
    limit(site, psutil.RLIMIT_FSIZE, psutil.RLIM_INFINITY)
    assert answer.status == 507 and "can't write the upload" in answer.json()["detail"]
    assert site.upload(new_faults(site, 1)[0].files).status == 202
