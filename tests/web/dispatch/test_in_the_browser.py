"""What the desk's pages do between requests."""

import io
import re

import pytest
from pypdf import PdfReader

from faultweb.dispatch.findings import save_finding
from faultweb.dispatch.models import Finding
from faultweb.dispatch.workflow import set_workflow
from faultweb.events.models import Event
from tests.web.dispatch.made_up import fault


def test_a_double_click_takes_one_step(page, line):
    event = fault(line)
    page.sign_in("dispatcher")
    page.goto("/")
    box = page.get_by_role("button", name="Acknowledge").bounding_box()
    spot = box["x"] + 20, box["y"] + 10
    # The second click comes just after the next step's button has taken the first one's place.
    page.evaluate(
        """([x, y]) => document.addEventListener("htmx:afterSwap", () => {
            setTimeout(() => { window.hit = document.elementFromPoint(x, y).tagName; }, 100);
        })""",
        spot,
    )
    page.mouse.click(*spot)
    page.get_by_role("button", name="Crew sent").hover()
    assert page.evaluate("window.hit") == "DIV"
    assert Event.objects.get(pk=event.pk).workflow == "acknowledged"


def test_acknowledging_all_clears_the_count_in_the_tab(page, line):
    fault(line), fault(line)
    page.sign_in("dispatcher")
    page.goto("/")
    assert page.title().startswith("(2) Board")
    page.get_by_role("button", name="Acknowledge these 2").click()
    page.get_by_role("link", name="2 acknowledged").wait_for()
    assert page.title().startswith("Board")


def test_using_one_part_of_the_panel_keeps_what_is_typed_in_another(page, line):
    event = fault(line)
    save_finding(event, None, cause="Ice", tower="140")
    page.sign_in("dispatcher")
    page.on("dialog", lambda question: question.accept())
    page.goto(event.get_absolute_url())
    page.get_by_label("Add a note").fill("Half a tho")
    page.get_by_text("Correct it").click()
    page.locator("#finding").get_by_role("button", name="Remove").click()
    page.get_by_text("Record a finding").wait_for()
    page.get_by_text("Removed the finding").wait_for(state="attached")
    assert page.get_by_label("Add a note").input_value() == "Half a tho"
    assert not Finding.objects.exists()


def test_a_new_card_leaves_the_button_under_the_pointer(page, line):
    aimed = fault(line)
    page.sign_in("dispatcher")
    page.goto("/")
    button = page.locator(f"#step-{aimed.pk}")
    button.hover()
    before = button.bounding_box()
    lockout = fault(line, reclose="failed")
    page.evaluate("htmx.trigger(document.body, 'event-worked')")
    page.locator(f"#board:not(.htmx-added) #event-{lockout.pk}").wait_for()
    assert button.bounding_box() == pytest.approx(before, abs=1)
    assert page.locator(f"#event-{lockout.pk}").bounding_box()["y"] >= 0


def test_an_open_page_follows_a_colleague_and_keeps_what_is_typed(page, line):
    event = fault(line, workflow="crew_sent")
    page.sign_in("dispatcher")
    page.goto(event.get_absolute_url())
    page.get_by_label("Tower", exact=True).fill("150")
    page.get_by_label("Cause").select_option("ice")
    save_finding(event, None, cause="Lightning", tower="140")
    set_workflow(event, "closed", None, note="Crew 4 is back.")
    page.locator("#note-list").get_by_text("Crew 4 is back.").wait_for()
    assert page.locator("#workflow [aria-current]").inner_text() == "Closed"
    assert "Lightning at tower 140" in page.locator("#finding-shown").inner_text()
    page.get_by_role("button", name="Save finding").click()
    page.get_by_text("Not saved").wait_for()
    assert (page.get_by_label("Tower", exact=True).input_value(), Finding.objects.get().tower) == (
        "150",
        "140",
    )


def test_a_dark_screen_has_a_dark_reference_and_prints_light_plots(page, line):
    page.sign_in("viewer")
    page.emulate_media(color_scheme="dark")
    page.goto(f"/lines/{line.pk}/nomograph/")
    page.locator("[data-drawn]").wait_for()
    drawing = PdfReader(io.BytesIO(page.pdf())).pages[0].get_contents().get_data().decode("latin-1")
    colours = {
        "".join(f"{round(float(part) * 255):02x}" for part in found)
        for found in re.findall(r"([\d.]+) ([\d.]+) ([\d.]+) RG", drawing)
    }
    # The grid's colour in each theme.
    assert "e8ebf0" in colours and "273040" not in colours
    page.goto("/api/v1/docs/")
    page.locator(".opblock").first.wait_for()
    background = page.locator(".scheme-container").evaluate("box => getComputedStyle(box).backgroundColor")
    assert max(map(int, re.findall(r"\d+", background)[:3])) < 64
