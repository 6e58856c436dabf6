"""What stands between a request and the views: limits, throttles and the content security policy."""

import re
import time
from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.core.cache import cache
from django.urls import reverse

from tests.support.paths import ROOT

pytestmark = pytest.mark.django_db


def sign_in(client, password, **where):
    return client.post(reverse("accounts:login"), {"username": "ann", "password": password}, **where)


def test_five_wrong_passwords_lock_that_name_at_that_address_for_a_while(client, django_user_model):
    django_user_model.objects.create_user("ann", password="right")
    assert [sign_in(client, "wrong").status_code for _ in range(5)] == [200, 200, 200, 200, 429]
    locked = sign_in(client, "right")
    assert (locked.status_code, locked["Retry-After"]) == (429, "300")
    assert "Wait 5 minutes" in locked.text
    assert sign_in(client, "right", REMOTE_ADDR="127.0.0.2").status_code == 302
    attempt = AccessAttempt.objects.get()
    AccessAttempt.objects.update(attempt_time=attempt.attempt_time - timedelta(minutes=6))
    assert sign_in(client, "right").status_code == 302


def test_the_rate_limit_stops_one_account_until_the_minute_ends(api_as, settings, monkeypatch):
    settings.FAULTWEB_API_CALLS_PER_MINUTE = 3
    minute = time.time() // 60 * 60
    monkeypatch.setattr(time, "time", lambda: minute + 45)
    cache.clear()
    runaway = api_as("viewer")
    answers = [runaway.get("/api/v1/lines/") for _ in range(4)]
    assert [answer.status_code for answer in answers] == [200, 200, 200, 429]
    assert answers[-1]["Retry-After"] == "15"
    assert api_as("engineer").get("/api/v1/lines/").status_code == 200
    monkeypatch.setattr(time, "time", lambda: minute + 61)
    assert runaway.get("/api/v1/lines/").status_code == 200


def test_pages_may_run_only_our_own_script_files(client):
    policy = client.get(reverse("accounts:login"))["Content-Security-Policy"]
    assert {"default-src 'self'", "script-src 'self'", "frame-ancestors 'none'"} <= set(policy.split("; "))


def test_no_template_holds_a_script_that_the_policy_would_block():
    inline = re.compile(r"<script(?![^>]*\b(src=|type=\"application/json))|\s(hx-)?on[a-z:-]+=\"|javascript:")
    assert inline.search('<a onclick="go()">')
    templates = list((ROOT / "templates").rglob("*.html"))
    assert templates
    assert [path.name for path in templates if inline.search(path.read_text(encoding="utf-8"))] == []


def test_an_oversized_upload_is_refused_with_the_limit(api_as, settings):
    settings.FAULTWEB_MAX_UPLOAD_BYTES = 2**20
    response = api_as("dispatcher").post("/api/v1/records/", bytes(2**20 + 1), content_type="text/plain")
    assert response.status_code == 413
    assert "1 MB" in response.json()["detail"]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (r'{"terminals": [{"name": "a\u0000"}]}', "terminals.0.name holds a NUL"),
        (r'{"\ud800": 1}', "surrogate"),
        ('{"voltage_kv": 1e999}', "voltage_kv holds a number that is too large"),
        ("[" * 100 + "]" * 100, "too deeply"),
        ("[" * 100_000 + "]" * 100_000, "too deeply"),
    ],
    ids=["nul", "surrogate", "huge", "deep", "deeper"],
)
def test_json_that_no_database_could_keep_is_refused(api_as, body, cause):
    response = api_as("engineer").post("/api/v1/lines/", body, content_type="application/json")
    assert response.status_code == 400
    assert cause in response.json()["detail"]


def test_an_unknown_host_name_is_told_which_setting_admits_it(client):
    response = client.get("/healthz", HTTP_HOST="faults.example.com")
    assert response.status_code == 400
    assert "FAULTWEB_ALLOWED_HOSTS" in response.text


def test_an_unknown_api_route_answers_in_json(api_as):
    response = api_as("viewer").get("/api/v1/nothing/")
    assert response.status_code == 404
    assert "/api/v1/docs/" in response.json()["detail"]


def test_the_api_reference_draws_under_the_policy_and_can_make_a_call(page):
    page.sign_in("viewer")
    page.goto("/api/v1/docs/")
    operation = page.locator("#operations-lines-lines_list")
    operation.locator(".opblock-summary-control").click()
    operation.get_by_role("button", name="Try it out").click()
    operation.get_by_role("button", name="Execute").click()
    assert '"results"' in operation.locator(".live-responses-table").inner_text()
