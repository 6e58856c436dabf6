"""Access that has ended stays ended, and a name is the same in any case."""

import pytest
from django.test import Client

from faultweb.accounts.models import User
from faultweb.accounts.tokens import create_named_token, create_token, find_token

PASSWORD = "a long pass phrase"


@pytest.mark.parametrize("switched_off_by", ["this version", "an earlier version"])
def test_switching_a_user_on_again_revives_no_sign_in_and_no_token(client_as, api_as, switched_off_by):
    browser, bystander, api = client_as("dispatcher"), client_as("viewer"), api_as("administrator")
    _, secret = create_token(browser.user)
    address = f"/api/v1/users/{browser.user.pk}/"
    if switched_off_by == "this version":
        api.patch(address, {"is_active": False}, format="json")
    else:
        User.objects.filter(pk=browser.user.pk).update(is_active=False)
    assert api.patch(address, {"is_active": True}, format="json").json()["is_active"]
    assert find_token(secret) is None
    assert [client.get("/profile/").status_code for client in (browser, bystander)] == [302, 200]


@pytest.mark.parametrize(("stored", "typed"), [("ann", "Ann"), ("örjan", "ÖRJAN")])
def test_a_name_is_taken_in_any_case_and_signs_in_in_any(api_as, client_as, stored, typed):
    user = User.objects.create_user(stored, password=PASSWORD)
    assert (
        f"named {stored} already" in api_as("administrator").post("/api/v1/users/", {"username": typed}).text
    )
    form = {"username": typed, "role": "viewer", "new_password": PASSWORD}
    assert f"named {stored} already" in client_as("administrator").post("/users/new/", form).text
    assert create_named_token(typed, "viewer")[0].user == user
    assert Client().post("/sign-in/", {"username": typed, "password": PASSWORD}).status_code == 302


def test_older_accounts_that_differ_by_case_each_keep_their_own_name(api_as):
    users = [User.objects.create(username=name) for name in ("ann", "Ann")]
    assert [User.objects.get_by_natural_key(user.username) for user in users] == users
    with pytest.raises(User.DoesNotExist):
        User.objects.get_by_natural_key("ANN")
    assert (
        api_as("administrator").patch(f"/api/v1/users/{users[1].pk}/", {"role": "engineer"}).status_code
        == 200
    )


def test_another_case_gives_no_more_tries_at_a_password(db):
    User.objects.create_user("annie", password=PASSWORD)
    for name in ("annie", "Annie", "aNnie", "anNie", "annIe"):
        Client().post("/sign-in/", {"username": name, "password": "wrong"})
    assert Client().post("/sign-in/", {"username": "ANNIE", "password": PASSWORD}).status_code == 429


def test_a_mail_address_is_listed_once_in_any_case(api_as, client_as):
    api, same = api_as("dispatcher"), {"address": "CREW@Utility.example"}
    first = api.post("/api/v1/subscriptions/", {"address": "crew@utility.example"}).json()
    assert "on the list already" in api.post("/api/v1/subscriptions/", same).text
    assert "on the list already" in client_as("dispatcher").post("/notifications/mail/new/", same).text
    assert api.patch(f"/api/v1/subscriptions/{first['id']}/", same).status_code == 200
