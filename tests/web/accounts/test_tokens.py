from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.core.serializers import serialize
from rest_framework.test import APIClient

from faultweb.accounts.models import Change, Token, User
from faultweb.accounts.tokens import create_token

pytestmark = pytest.mark.django_db


def command(*args):
    out = StringIO()
    call_command("token", *args, stdout=out)
    return out.getvalue()


def bearer(secret):
    return APIClient(headers={"Authorization": f"Bearer {secret.strip()}"})


def role_of(secret):
    return bearer(secret).get("/api/v1/profile/").json().get("role")


def test_the_command_prints_a_working_token_alone_and_stores_only_its_hash():
    printed = command("create", "outage map", "--role", "dispatcher")
    assert len(printed.split()) == 1
    assert role_of(printed) == "dispatcher"
    assert printed.strip() not in serialize("json", [*Token.objects.all(), *Change.objects.all()])
    assert not User.objects.get().has_usable_password()


def test_tokens_of_one_name_keep_their_own_roles():
    roles = ["viewer", "engineer", "dispatcher"]
    secrets = [command("create", "scada", "--role", role) for role in roles]
    assert [role_of(secret) for secret in secrets] == roles


def test_the_command_gives_a_person_no_more_than_their_role(user_as):
    user_as("viewer")
    with pytest.raises(CommandError, match="viewer has the viewer role"):
        command("create", "viewer", "--role", "engineer")


def test_the_command_lists_and_revokes():
    secret = command("create", "scada")
    token_id, prefix, role, name = command("list").split()
    assert (secret[: len(prefix)], role, name) == (prefix, "viewer", "scada")
    command("revoke", token_id)
    assert bearer(secret).get("/api/v1/profile/").status_code == 401


@pytest.mark.parametrize("header", ["", "Bearer", "Bearer fw_wrong", "Bearer é", "Basic YTpi"])
def test_a_bad_header_is_401(header):
    response = APIClient(headers={"Authorization": header}).get("/api/v1/profile/")
    assert response.status_code == 401
    assert response["WWW-Authenticate"].startswith("Bearer")


def test_a_token_follows_its_owner_down_and_out(user_as):
    _, secret = create_token(user_as("engineer"))
    User.objects.update(role="viewer")
    assert role_of(secret) == "viewer"
    User.objects.update(is_active=False)
    assert bearer(secret).get("/api/v1/profile/").status_code == 401


def test_a_weak_token_gains_nothing_from_a_strong_owner(user_as):
    owner = user_as("administrator")
    strong, _ = create_token(owner)
    weak = bearer(create_token(owner, role="viewer")[1])
    assert weak.post("/api/v1/tokens/", {"name": "x", "role": "engineer"}).status_code == 400
    assert weak.post("/api/v1/tokens/", {"name": "x", "for_program": True}).status_code == 403
    assert weak.delete(f"/api/v1/tokens/{strong.pk}/").status_code == 404
    assert weak.patch("/api/v1/profile/", {"time_zone": "Europe/Oslo"}).status_code == 200
    owner.refresh_from_db()
    assert owner.role == "administrator"


def test_the_page_shows_a_secret_once(client_as):
    client = client_as("dispatcher")
    shown = client.post("/tokens/", {"name": "phone", "role": "viewer"}, follow=True)
    assert shown.redirect_chain == [("/tokens/", 302)], "a reload would send the form again"
    secret = shown.text.partition('<pre class="secret">')[2].partition("<")[0]
    assert role_of(secret) == "viewer"
    assert secret not in client.get("/tokens/").text


def test_only_the_owner_or_an_administrator_revokes(client_as, user_as):
    token, secret = create_token(user_as("viewer"))
    assert client_as("engineer").post(f"/tokens/{token.pk}/revoke/").status_code == 404
    assert role_of(secret) == "viewer"
    client_as("administrator").post(f"/tokens/{token.pk}/revoke/")
    assert role_of(secret) is None


def test_an_administrator_makes_a_programs_token_but_not_another_persons(api_as, user_as):
    user_as("engineer")
    api = api_as("administrator")
    made = api.post("/api/v1/tokens/", {"name": "oms", "role": "engineer", "for_program": True}).json()
    assert (made["account"], role_of(made["token"])) == ("oms", "engineer")
    assert "token" not in api.get(f"/api/v1/tokens/{made['id']}/").json()
    assert api.post("/api/v1/tokens/", {"name": "engineer", "for_program": True}).status_code == 400
