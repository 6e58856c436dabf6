"""In Chromium. The `page` fixture fails a test on any console error or request to another host."""

import re

import pytest

from faultweb.event_page.panels import PANELS
from faultweb.events.models import Event
from faultweb.network.services import create_line
from tests.web.event_page.events import send
from tests.web.events.cases import line_file

expect = pytest.importorskip("playwright.sync_api", reason="needs Chromium and playwright").expect

PATIENCE_MS = 60_000
MANUAL = "simulated-1989"


@pytest.fixture(autouse=True)
def patient(page):
    page.set_default_timeout(PATIENCE_MS)
    expect.set_options(timeout=PATIENCE_MS)


def open_manual_event(page, role, terminals):
    line = create_line(line_file(MANUAL))
    for terminal in terminals:
        send(MANUAL, line, terminal)
    event = Event.objects.get()
    page.sign_in(role)
    page.goto(event.get_absolute_url())
    expect(page.locator(".viewer .plot[data-drawn]")).to_have_count(1)
    expect(page.locator(".viewer-lane")).to_have_count(2 * len(terminals))
    return event


def test_from_upload_to_the_answer_and_all_its_evidence(page, classic):
    page.sign_in("engineer")
    page.goto("/upload/")
    page.set_input_files("#files", sorted((classic / "center-jamestown-1985").glob("*.EVE")))
    page.get_by_role("button", name="Make the line").click()

    answer = page.locator("#answer")
    expect(answer).to_contain_text("B to ground")
    expect(page.locator(".methods")).to_contain_text("Both ends")
    assert float(re.search(r"([\d.]+) mi from Center", answer.inner_text())[1]) == pytest.approx(110.6, abs=3)
    expect(page.locator(".methods")).to_contain_text("123.75")
    page.get_by_role("tab", name="Methods").click()
    expect(page.locator("#likelihood[data-drawn] .point").first).to_be_visible()
    expect(page.locator("#records")).to_contain_text("JAMESTOWN.EVE")

    for name, panel in PANELS.items():
        page.get_by_role("tab", name=panel.title).click()
        expect(page.locator(f"#{name} :is(.panel-body, .viewer) .help").first).to_be_visible()
        expect(page.locator(f"#{name} .plot:not([data-drawn])")).to_have_count(0)
    page.get_by_role("tab", name="Phasors").click()
    page.get_by_label("Fault phasors from").first.select_option("19")
    expect(page.locator("#phasors")).to_contain_text("Row 19 of CENTER.EVE")

    page.get_by_label("Unit of distance").select_option("km")
    expect(page.locator("#methods")).to_contain_text("km from Center")
    expect(page.get_by_role("tab", name="Phasors")).to_have_attribute("aria-selected", "true")

    page.get_by_role("link", name="Engineering report").click()
    expect(page.get_by_role("heading", name="What the analysis was given")).to_be_visible()
    expect(page.locator(".plot:not([data-drawn])")).to_have_count(0)
    assert page.evaluate("[...document.querySelectorAll('.sheet table')].every(t => t.offsetWidth <= 681)")


def test_a_laptops_first_screen_reaches_the_waveforms(page):
    page.set_viewport_size({"width": 1366, "height": 768})
    open_manual_event(page, "dispatcher", ["S", "R"])
    page.get_by_role("button", name="Acknowledged").click()
    expect(page.locator(".answer [aria-current=step]")).to_have_text("Acknowledged")
    assert page.locator("#waveforms").bounding_box()["y"] < 450


def test_the_second_end_updates_an_open_page(page):
    event = open_manual_event(page, "viewer", ["S"])
    expect(page.locator(".methods")).not_to_contain_text("Both ends")
    send(MANUAL, event.line, "R")
    expect(page.locator(".methods")).to_contain_text("Both ends")
    expect(page.locator(".viewer-lane")).to_have_count(4)


def test_an_update_waits_for_someone_who_is_typing_and_says_so(page):
    event = open_manual_event(page, "engineer", ["S"])
    page.get_by_role("tab", name="Adjust").click()
    page.get_by_label("First fault row").fill("19")
    send(MANUAL, event.line, "R")
    expect(page.locator("#stale-notice")).to_be_visible()
    expect(page.get_by_label("First fault row")).to_have_value("19")
    page.get_by_role("button", name="Show it now").click()
    expect(page.locator(".methods")).to_contain_text("Both ends")
    expect(page.locator("#stale-notice")).to_be_hidden()


def test_windows_move_by_mouse_and_by_keyboard_and_the_two_analyses_compare(page):
    event = open_manual_event(page, "engineer", ["S", "R"])
    event.refresh_from_db()
    used = event.current_analysis.evidence["windows"][0]

    page.get_by_role("slider", name="Fault window at S, end", exact=True).press("ArrowLeft")
    page.get_by_role("slider", name="Prefault window at S, end").hover()
    box = page.get_by_role("slider", name="Prefault window at S", exact=True).bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * 0.75, box["y"])
    page.mouse.up()
    page.get_by_role("button", name="Run again with these windows").click()
    page.get_by_role("link", name="Compare the two").wait_for()
    expect(page.get_by_text("Set by an engineer")).to_be_visible()

    event.refresh_from_db()
    chosen, (start_s, end_s) = event.current_analysis.overrides["windows"]["S"], used["prefault_s"]
    assert chosen["fault_s"] == pytest.approx([used["fault_s"][0], used["fault_s"][1] - 1 / 240], abs=2e-4)
    assert chosen["prefault_s"] == pytest.approx([start_s, start_s + 0.75 * (end_s - start_s)], abs=5e-4)
    page.get_by_role("link", name="Compare the two").click()
    expect(page.get_by_role("heading", name="The answer moved by")).to_be_visible()


def test_every_tab_opens_by_keyboard_fits_a_phone_and_passes_axe(page):
    page.set_viewport_size({"width": 360, "height": 740})
    page.emulate_media(color_scheme="dark")
    open_manual_event(page, "engineer", ["S", "R"])
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    axe = pytest.importorskip("axe_playwright_python.sync_playwright").Axe()
    page.get_by_role("tab").first.focus()
    for tab in page.get_by_role("tab").all()[1:]:
        page.keyboard.press("ArrowRight")
        expect(page.locator(f"#{tab.get_attribute('aria-controls')} .help").first).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") == 360
    # axe is slow, so it runs once, with every tab in view.
    page.evaluate("document.querySelectorAll('[role=tabpanel]').forEach(panel => panel.hidden = false)")
    found = axe.run(
        page, {"include": [".evidence"], "exclude": [".plot svg", ".rows tbody tr:nth-child(n+22)"]}
    )
    assert found.response["violations"] == []
