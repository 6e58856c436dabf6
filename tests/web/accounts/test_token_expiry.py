from datetime import timedelta
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.test import Client
from django.utils import timezone

from faultweb.accounts.models import Token
from faultweb.accounts.tokens import create_token, in_days


def holder(secret):
    return Client(headers={"Authorization": f"Bearer {secret}"})


def days_left(token):
    return round((token.expires_at - timezone.now()) / timedelta(days=1))


def test_a_token_works_until_it_expires_and_then_says_so(client_as):
    browser = client_as("viewer")
    token, secret = create_token(browser.user, expires_at=in_days(1))
    assert "Not used yet" in browser.get("/tokens/").text
    assert holder(secret).get("/api/v1/tokens/").json()["results"][0]["last_used_at"]
    Token.objects.update(expires_at=timezone.now(), last_used_at=None)
    refused = holder(secret).get("/api/v1/tokens/")
    assert refused.status_code == 401
    assert "This token expired at" in refused.text
    assert "Expired" in browser.get("/tokens/").text
    token.refresh_from_db()
    assert token.last_used_at is None


def test_the_page_takes_days_or_none(client_as):
    browser = client_as("viewer")
    for name, days in (("month", 30), ("ever", ""), ("nil", 0), ("huge", 10**12)):
        browser.post("/tokens/", {"name": name, "role": "viewer", "days": days})
    assert {t.name: t.expires_at and days_left(t) for t in Token.objects.all()} == {"month": 30, "ever": None}


@pytest.mark.parametrize(("asked", "days"), [(None, 10), (5, 5), (400, 10)])
def test_a_token_cannot_make_one_that_outlives_it(user_as, asked, days):
    _, secret = create_token(user_as("viewer"), expires_at=in_days(10))
    body = {"name": "next", "expires_at": in_days(asked)}
    assert holder(secret).post("/api/v1/tokens/", body, content_type="application/json").status_code == 201
    assert days_left(Token.objects.get(name="next")) == days


def test_the_api_refuses_an_expiry_in_the_past(api_as):
    body = {"name": "late", "expires_at": "2001-01-01T00:00Z"}
    refused = api_as("viewer").post("/api/v1/tokens/", body, format="json")
    assert (refused.status_code, "in the future" in refused.text) == (400, True)


def test_the_command_takes_days_and_lists_use_and_expiry(db):
    call_command("token", "create", "map", "--days", "7", stdout=StringIO())
    call_command("token", "list", "--times", stdout=(listed := StringIO()))
    token = Token.objects.get()
    assert days_left(token) == 7
    assert listed.getvalue().split()[-3:] == ["map", "never", f"{token.expires_at:%Y-%m-%dT%H:%MZ}"]
    with pytest.raises(CommandError, match="from 1 to"):
        call_command("token", "create", "map", "--days", "0")
