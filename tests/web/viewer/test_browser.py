"""In Chromium. The `page` fixture fails a test on any console error or request to another host."""

from urllib.parse import parse_qs, urlsplit

import pytest

from tests.web.event_page.records.conftest import station_files

expect = pytest.importorskip("playwright.sync_api", reason="needs Chromium and playwright").expect

PATIENCE_MS = 60_000


def test_zoom_cursors_and_channels_all_go_into_a_link_that_brings_the_view_back(page, store):
    page.set_default_timeout(PATIENCE_MS)
    expect.set_options(timeout=PATIENCE_MS)
    record = store(station_files())
    page.sign_in("viewer")
    page.goto(f"{record.get_absolute_url()}?start_ms=0&end_ms=160")
    cursor_a, cursor_b = (page.get_by_role("slider", name=f"Cursor {name}") for name in "AB")
    expect(cursor_b).to_be_visible()
    box = page.locator(".plot .nsewdrag").first.bounding_box()

    def drag(start, end):
        page.mouse.move(*start)
        page.mouse.down()
        page.mouse.move(*end, steps=4)
        page.mouse.up()

    def at(share):
        return box["x"] + box["width"] * share, box["y"] + 30

    def chosen(name):
        return float(parse_qs(urlsplit(page.locator("[data-link]").get_attribute("href")).query)[name][0])

    drag(at(0.25), at(0.75))
    page.wait_for_url("**a_ms=*")
    assert (chosen("start_ms"), chosen("end_ms")) == pytest.approx((40, 120), abs=1)

    handle = cursor_a.bounding_box()
    drag((handle["x"] + 11, handle["y"] + 10), at(0.25))
    assert chosen("a_ms") == pytest.approx(60, abs=1)
    expect(page.locator(".viewer-phasors")).to_contain_text("before A")
    expect(page.locator(".viewer-phasors")).to_contain_text("300 A")
    cursor_b.focus()
    page.wait_for_timeout(300)  # Any sooner after the zoom, and Plotly counts a double click.
    page.mouse.click(*at(0.5))
    before_ms = chosen("b_ms")
    assert before_ms == pytest.approx(80, abs=1)
    cursor_b.press("PageUp")
    cursor_b.press("ArrowRight")
    assert chosen("b_ms") - before_ms == pytest.approx(1000 / 60 + 1000 / 1920, abs=0.01)
    expect(page.locator(".viewer-times")).to_contain_text(f"B {chosen('b_ms'):.3f}"[:-3])

    page.get_by_text("Channels", exact=True).first.click()
    page.get_by_label("Find a channel").fill("east ib")
    page.get_by_role("checkbox", name="East IB").check()
    expect(page.locator(".viewer-lane")).to_have_count(3)
    values, link = (
        page.locator(".viewer-values").inner_text(),
        page.locator("[data-link]").get_attribute("href"),
    )

    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(link)
    expect(page.locator(".plot[data-drawn]")).to_contain_text("As recorded")
    assert page.locator(".viewer-values").inner_text().split() == values.split()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    axe = pytest.importorskip("axe_playwright_python.sync_playwright").Axe()
    assert axe.run(page, {"include": [".viewer"], "exclude": [".plot svg"]}).response["violations"] == []
