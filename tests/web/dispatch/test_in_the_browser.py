"""What the desk's pages do between requests."""

from faultweb.dispatch.findings import save_finding
from faultweb.dispatch.models import Finding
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
