"""BLAS runs on one thread inside the library, and as the caller set it outside."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import locator
from locator.threads import one_blas_thread


def blas_threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def callers_setting():
    """Set as an environment variable would: for good, and by a thread that has no hold on it."""

    def set_to(count):
        setter = threading.Thread(target=threadpool_limits, args=(count, "blas"))
        setter.start()
        setter.join()

    before = max(blas_threads())
    set_to(3)
    assert blas_threads() == {3}
    yield
    set_to(before)


def test_locating_runs_on_one_thread_and_leaves_the_callers_setting(classic):
    seen = []

    class Watched(dict):
        def items(self):
            seen.append(blas_threads())
            return super().items()

    folder = classic / "simulated-1989"
    files = json.loads((folder / "case.json").read_text())["records"]
    records = Watched({end: [locator.read_record(folder / name)] for end, (name,) in files.items()})
    line = locator.read_line(folder / "line.json")
    assert locator.locate(line, records).status == "located"
    assert set().union(*seen) == {1}
    assert blas_threads() == {3}
    with pytest.raises(locator.InputError):
        locator.locate(line, {"Nowhere": []})
    assert blas_threads() == {3}


def test_calls_that_overlap_leave_it_too():
    first_in, second_in = threading.Event(), threading.Event()

    @one_blas_thread
    def first():
        first_in.set()
        second_in.wait(60)

    @one_blas_thread
    def second(other):
        seen = blas_threads()
        second_in.set()
        other.result(60)
        return seen

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(first)
        first_in.wait(60)
        assert second(running) == {1}
    assert blas_threads() == {3}
