"""Chromium on a live server."""

import os
import queue as threadsafe
import shutil
import threading

import pytest
from django.conf import settings
from django.db import connections

from faultweb import queue


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="needs Chromium and playwright")
    executable = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if executable is None:
        pytest.skip("needs Chromium")
    # Playwright keeps an event loop in this thread, which Django would take for asynchronous code.
    with pytest.MonkeyPatch.context() as patch, playwright.sync_playwright() as driver:
        patch.setitem(os.environ, "DJANGO_ALLOW_ASYNC_UNSAFE", "true")
        chromium = driver.chromium.launch(executable_path=executable)
        yield chromium
        chromium.close()
        connections.close_all()


def watched_page(context, base_url):
    """A page whose `.problems` gathers console errors and requests to other hosts, which are not sent."""
    page = context.new_page()
    page.problems = []

    def refuse(route):
        page.problems.append(f"request to another host: {route.request.url}")
        route.abort()

    context.route(lambda url: not url.startswith(f"{base_url}/"), refuse)
    page.on("console", lambda line: page.problems.append(line.text) if line.type == "error" else None)
    page.on("pageerror", lambda error: page.problems.append(str(error)))
    return page


@pytest.fixture
def live_worker(transactional_db, queued_jobs):
    """Runs jobs in the background as they are queued."""
    waiting = threadsafe.SimpleQueue()
    failures = []

    def work():
        while job := waiting.get():
            try:
                job.run()
            except Exception as error:
                failures.append(error)
        connections.close_all()

    former = queue.send_jobs_to(waiting.put)
    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    yield
    queue.send_jobs_to(former)
    waiting.put(None)
    thread.join()
    assert not failures


@pytest.fixture
def page(browser, live_server, live_worker, client_as):
    """A page on the live server, where `page.goto("/path/")` and `page.sign_in(role)` work."""
    context = browser.new_context(base_url=live_server.url, viewport={"width": 1280, "height": 900})
    page = watched_page(context, live_server.url)

    def sign_in(role):
        client = client_as(role)
        name = settings.SESSION_COOKIE_NAME
        context.add_cookies([{"name": name, "value": client.cookies[name].value, "url": live_server.url}])
        return client.user

    page.sign_in = sign_in
    yield page
    context.close()
    assert page.problems == []
