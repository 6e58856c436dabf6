"""From the second end's upload to the answer, for the Center-Jamestown reports, on a real server.

Each round has the same reports under another year. The server has SQLite and its own worker.
"""

import argparse
import json
import statistics
import tempfile
import time

from tests.support.installation import Installation
from tests.support.paths import EXAMPLES
from tests.support.processes import wait_for

CASE = EXAMPLES / "center-jamestown-1985"
TARGET_S = 1.0
POLL_S = 0.01


def time_to_answer(site: Installation, name: str, year: int) -> tuple[float, float]:
    """Seconds until the upload is accepted, and until the event has its new answer."""
    report = (CASE / name).read_bytes().replace(b"5/10/85", b"5/10/%02d" % (year % 100))
    started = time.perf_counter()
    response = site.upload({name: report})
    accepted_s = time.perf_counter() - started
    if response.status != 202:
        raise SystemExit(f"{name} was answered with {response.status}: {response.data.decode()}")
    address = f"/api/v1/events/{response.json()['events'][0]}/"
    wait_for(lambda: site.call("GET", address)["state"] != "pending", "the answer", pause_s=POLL_S)
    answered_s = time.perf_counter() - started
    event = site.call("GET", address)
    if event["state"] != "done" or len(event["records"]) != (1 if name == "CENTER.EVE" else 2):
        raise SystemExit(f"The event is not as it should be: {event['summary']} {event['error']}")
    return accepted_s, answered_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=15, choices=range(2, 101), metavar="2..100")
    rounds = parser.parse_args().rounds
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, Installation(folder) as site:
        site.make_token()
        site.serve()
        site.call("POST", "/api/v1/lines/", json.loads((CASE / "line.json").read_bytes()))
        site.wait_until_healthy()
        times = []
        for year in range(1985, 1985 + rounds):
            time_to_answer(site, "CENTER.EVE", year)
            times.append(time_to_answer(site, "JAMESTOWN.EVE", year))
    print(
        f"{'from the second upload until':30}{'first':>9}{'median':>9}{'worst':>9}   ms, of {rounds} faults"
    )
    for label, seconds in zip(
        ("it is accepted", "the answer is read"), zip(*times, strict=True), strict=True
    ):
        figures = (seconds[0], statistics.median(seconds), max(seconds))
        print(f"{label:30}" + "".join(f"{1000 * figure:9.0f}" for figure in figures))
    if statistics.median(answered_s for _, answered_s in times) >= TARGET_S:
        raise SystemExit(f"The median is not under {TARGET_S:g} s.")


if __name__ == "__main__":
    main()
