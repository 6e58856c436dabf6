import base64

import pytest

from faultweb.network import services
from faultweb.network.models import Line
from tests.library.network.samples import elaborate, equator_towers, plain, surveyed

PIXEL = "R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw=="


def test_a_line_is_drawn_as_it_is_typed_and_then_saved(page):
    page.sign_in("engineer")
    page.goto("/lines/new/")
    typed = {"line-name": "Alder-Birch", "line-voltage_kv": 132, "line-frequency_hz": 50}
    typed |= {"terminals-0-name": "Alder", "terminals-1-name": "Birch"}
    typed |= {
        f"sections-0-{key}": value
        for key, value in plain()["sections"][0].items()
        if key not in ("from", "to")
    }
    for name, value in typed.items():
        page.fill(f'[name="{name}"]', str(value))
    page.keyboard.press("Tab")
    page.get_by_role("img", name="Diagram of Alder-Birch, 10 km.").wait_for()
    page.keyboard.press("Enter")
    page.get_by_text("Alder-Birch is saved.").wait_for()
    assert Line.objects.get().to_file() == plain()


def test_a_file_is_mended_chosen_again_and_imported_with_a_map_that_needs_no_internet(page, tmp_path):
    line, path = services.create_line(plain(10.2)), tmp_path / "towers.csv"
    rows = "".join(f"{name},{lat},{lon}\n" for name, _, lat, lon in equator_towers())
    page.sign_in("engineer")
    page.goto(f"/lines/{line.pk}/towers/import/")
    path.write_text(f"Tower,Lat,Lon\n{rows}22,north,30\n")
    page.set_input_files("[name=file]", path)
    page.get_by_text("Row 23, Lat").wait_for()
    path.write_text(f"Tower,Lat,Lon\n{rows}")
    page.set_input_files("[name=file]", path)
    page.locator("route-map path.map-tower").first.wait_for()
    page.select_option("[name=start]", "Birch")
    page.get_by_role("row", name="21 0.000").wait_for()
    page.get_by_role("button", name="Import", exact=True).click()
    page.get_by_text("The towers are imported: 21.").wait_for()
    assert line.towers.first().name == "21"


def test_the_map_takes_its_tiles_from_the_server_that_is_set(page, live_server, settings):
    settings.FAULTWEB_TILE_URL = f"{live_server.url}/tiles/{{z}}/{{x}}/{{y}}.png"
    page.route(
        "**/tiles/**", lambda route: route.fulfill(body=base64.b64decode(PIXEL), content_type="image/gif")
    )
    page.sign_in("viewer")
    page.goto(f"/lines/{services.create_line(surveyed()).pk}/map/")
    tile = page.locator("img.leaflet-tile-loaded").first
    zoom, x, _ = map(int, tile.get_attribute("src").removesuffix(".png").split("/")[-3:])
    assert 29.9 < x / 2**zoom * 360 - 180 < 30.2


def test_the_pages_pass_axe_and_fit_a_phone(page):
    axe = pytest.importorskip("axe_playwright_python.sync_playwright").Axe()
    line = services.create_line(elaborate())
    recorder_input = services.add_input(services.add_recorder("Alder", ""), line.terminals.first())
    page.sign_in("engineer")
    page.set_viewport_size({"width": 390, "height": 800})
    own = [f"/lines/{line.pk}/{tab}" for tab in ("", "edit/", "towers/", "towers/import/", "map/")]
    for address in ("/lines/", "/lines/import/", *own, recorder_input.get_absolute_url()):
        page.goto(address)
        violations = axe.run(page).response["violations"]
        assert [(each["id"], each["nodes"][0]["html"]) for each in violations] == [], address
        assert page.evaluate("document.documentElement.scrollWidth") <= 390, address
