import re

import pytest
from django.contrib.sessions.models import Session

from faultweb.events.examples import load_examples
from faultweb.events.models import Analysis, Record
from faultweb.network.models import Line
from tests.web.events.cases import CLASSIC, TAPPED, files, line_of

DROP = """files => {
  const dataTransfer = new DataTransfer();
  for (const [name, bytes] of files) dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


def drop(page, contents):
    page.evaluate(DROP, [[name, list(data)] for name, data in contents.items()])


def miles_from_center(page):
    sentence = page.get_by_text("mi from Center (").first.locator("xpath=ancestor-or-self::p").inner_text()
    assert sentence.startswith("B to ground")
    return float(re.search(r"([\d.]+) mi from Center", sentence)[1])


def test_a_newcomer_drops_both_reports_and_types_nothing(page):
    page.sign_in("engineer")
    page.goto("/upload/")
    drop(page, files(CLASSIC) | {"<b>empty.eve": b""})
    page.get_by_text("<b>empty.eve: the file is empty").wait_for()
    page.get_by_role("button", name="Make the line and locate the fault").click()
    page.get_by_text("B to ground").first.wait_for()
    page.goto("/upload/")
    drop(page, files(CLASSIC))
    assert miles_from_center(page) == pytest.approx(110.6, abs=3)


def test_with_the_examples_loaded_the_same_reports_lead_to_their_event(page):
    load_examples()
    lines = Line.objects.count()
    page.sign_in("dispatcher")
    page.goto("/upload/")
    drop(page, files(CLASSIC))
    assert miles_from_center(page) == pytest.approx(110.6, abs=3)
    assert page.get_by_text("Already stored").count() == 2 and Line.objects.count() == lines
    page.get_by_role("link", name="Open event").click()
    page.get_by_role("link", name="JAMESTOWN.EVE").first.wait_for()


def test_chosen_files_are_sent_with_their_companions_and_again_after_a_refusal(page):
    line_of(TAPPED)
    page.sign_in("dispatcher")
    page.goto("/upload/")
    outage = {"status": 503, "json": {"detail": "The database does not answer."}}
    page.route("**/upload/", lambda route: route.fulfill(**outage), times=1)
    chosen = [
        {"name": name, "mimeType": "text/plain", "buffer": data} for name, data in files(TAPPED).items()
    ]
    page.set_input_files("#files", chosen)
    page.get_by_text("Sent 6 of 6 files. 1 failed").wait_for()
    assert Record.objects.count() == 2
    page.get_by_role("button", name="Send again").click()
    page.get_by_text("Sent 6 of 6 files.", exact=True).wait_for()
    assert Record.objects.count() == 3
    assert all("503" in problem for problem in page.problems)
    page.problems.clear()


def test_a_file_dropped_after_the_sign_in_has_expired_is_kept_until_it_can_be_sent(page):
    line_of(TAPPED)
    page.sign_in("dispatcher")
    page.goto("/upload/")
    drop(page, files(TAPPED, "ALDER"))
    page.get_by_role("link", name="Open event").wait_for()
    sessions = list(Session.objects.all())
    Session.objects.all().delete()
    cookies = page.context.cookies()
    drop(page, files(TAPPED, "BIRCH", "CEDAR"))
    page.get_by_text("2 failed").wait_for()
    assert page.get_by_role("link", name="Sign in again").is_visible() and Record.objects.count() == 1
    Session.objects.bulk_create(sessions)
    page.context.add_cookies(cookies)
    page.get_by_role("button", name="Send them again").click()
    page.get_by_text("Placed at Cedar").wait_for()
    page.problems[:] = [problem for problem in page.problems if "401" not in problem]


def test_both_ends_of_one_drop_are_analysed_once(page):
    line_of(TAPPED)
    page.sign_in("dispatcher")
    page.goto("/upload/")
    drop(page, files(TAPPED))
    page.get_by_text("km from Alder").wait_for()
    assert [len(analysis.records) for analysis in Analysis.objects.all()] == [3]
    assert page.get_by_text("UTC was assumed").count() == 3
