import pytest

from faultweb.events.examples import load_grid_examples
from faultweb.incidents.models import Incident
from tests.support.processes import wait_for


@pytest.mark.slow
def test_a_dispatcher_goes_from_the_card_to_the_incident_and_splits_it(page):
    axe = pytest.importorskip("axe_playwright_python.sync_playwright").Axe()
    load_grid_examples()
    wait_for(lambda: list(Incident.objects.values_list("state", flat=True)) == ["done"], "the incident")
    page.sign_in("dispatcher")
    page.goto("/")
    page.get_by_role("link", name="5 other ends").click()
    page.wait_for_load_state("networkidle")
    assert page.locator(".neighbourhood .arrow").count() == 6
    for width, scheme in ((360, "dark"), (1280, "light")):
        page.set_viewport_size({"width": width, "height": 800})
        page.emulate_media(color_scheme=scheme)
        assert axe.run(page).response["violations"] == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.get_by_label("Split off the event on Granby-Amberly").check()
    page.get_by_role("button", name="Split the ticked events off").click()
    page.locator("#answer").wait_for(timeout=60_000)
    assert page.locator(".neighbourhood .arrow").count() == 1
