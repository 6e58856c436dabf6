"""The whole story, on a real server process: from files in a folder to the crew's finding."""

import json
import re
import shutil

import pytest

from tests.support.browser import watched_page
from tests.support.installation import Installation
from tests.support.processes import PATIENCE_S, wait_for
from tests.web.dispatch.servers import mail_server

PASSWORD = "insulator-string-7"
# A tornado damaged two structures there.
TRUE_MILES = 110.6


def line_with_towers(case):
    """Five made-up towers to the mile, so that tower 553 stands at the fault."""
    towers = [
        {"name": str(n), "section": ["Center", "Jamestown"], "distance": n / 5}
        | {"latitude": 47.07, "longitude": -101.2 + n / 235}
        for n in range(608)
    ]
    return json.loads((case / "line.json").read_text()) | {"towers": towers}


@pytest.mark.system
def test_from_files_in_a_folder_to_the_crews_finding(browser, classic, tmp_path):
    expect = pytest.importorskip("playwright.sync_api").expect
    case, folder, patience = classic / "center-jamestown-1985", tmp_path / "relays", PATIENCE_S * 1000
    folder.mkdir()
    with (
        mail_server() as mailbox,
        Installation(
            tmp_path, EMAIL_URL=f"smtp://127.0.0.1:{mailbox.port}", FAULTWEB_OLD_AFTER_DAYS="99999"
        ) as site,
        browser.new_context(base_url=site.url, timezone_id="America/Chicago") as context,
    ):
        site.serve("--watch", folder)
        site.make_token("administrator")
        line = site.call("POST", "/api/v1/lines/", line_with_towers(case))
        site.call("POST", "/api/v1/users/", {"username": "desk", "role": "dispatcher", "password": PASSWORD})
        site.call(
            "POST", "/api/v1/subscriptions/", {"address": "crew@utility.example", "lines": [line["id"]]}
        )

        page = watched_page(context, site.url)
        page.set_default_timeout(patience)

        def sees(locator, text):
            expect(locator).to_contain_text(text, timeout=patience)

        page.goto("/")
        page.get_by_label("Username").fill("desk")
        page.get_by_label("Password").fill(PASSWORD)
        page.get_by_role("button", name="Sign in").click()
        sees(page.locator("#board"), "No events yet")

        for name in ("CENTER.EVE", "JAMESTOWN.EVE"):
            shutil.copy(case / name, folder)
        wait_for(
            lambda: site.sql("SELECT count(*) FROM events_placement") == [(2,)] and not site.pending(),
            "both ends",
        )
        (event,) = site.every("/api/v1/events/")
        assert event["result"]["location"]["distance"] == pytest.approx(TRUE_MILES, abs=3)
        row = page.locator(".board-event")
        for part in (
            event["towers"].capitalize(),
            "B to ground",
            "from Jamestown",
            re.compile("1985-05-10 11:25:.. CDT"),
        ):
            sees(row, part)

        wait_for(lambda: any("Jamestown 345 kV: BG" in mail["Subject"] for mail in mailbox.mails), "the mail")
        assert f"{site.url}/events/{event['id']}/" in mailbox.mails[0].get_content()

        row.get_by_role("button", name="Acknowledge").click()
        sees(row.locator(".state"), "Acknowledged")
        row.get_by_role("link", name=line["name"]).click()
        page.get_by_role("button", name="Crew sent").click()
        sees(page.locator("#workflow [aria-current]"), "Crew sent")
        page.get_by_label("Add a note").fill("Crew 4 is on its way.")
        page.get_by_role("button", name="Add note").click()
        sees(page.locator("#notes .typed"), "Crew 4")
        # Once a crew is sent, the form for its finding opens by itself.
        page.get_by_label("Tower", exact=True).fill("553")
        page.get_by_label("Cause", exact=True).select_option("wind")
        page.get_by_role("button", name="Save finding").click()
        sees(page.locator("#finding"), "Wind or galloping at tower 553, 110.60 mi from Center")
        page.get_by_role("button", name="Closed").click()
        sees(page.locator("#workflow [aria-current]"), "Closed")

        page.goto(f"/lines/{line['id']}/")
        sees(page.get_by_role("region", name="Accuracy against findings"), "Takagi from Center")
        page.goto("/")
        sees(page.locator("#board"), "No open events")
        assert page.problems == []
        assert sorted(file.name for file in folder.iterdir()) == ["CENTER.EVE", "JAMESTOWN.EVE"]

        site.server.kill()
        sees(page.get_by_role("alert").first, "may be out of date")
