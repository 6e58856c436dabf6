import pytest
from django.test import Client

from faultweb.accounts.audit import changes_to
from faultweb.accounts.models import User

pytestmark = pytest.mark.django_db
PASSWORD = "insulator-string-7"


def signs_in(name, password):
    return Client().post("/sign-in/", {"username": name, "password": password}).status_code == 302


def test_an_administrator_adds_a_user_who_can_sign_in(client_as):
    form = {"username": "desk1", "role": "dispatcher", "is_active": "on", "new_password": PASSWORD}
    client_as("administrator").post("/users/new/", form)
    assert User.objects.get(username="desk1").role == "dispatcher"
    assert signs_in("desk1", PASSWORD)
    assert not signs_in("desk1", "wrong")


def test_a_user_made_through_the_api_can_sign_in(api_as):
    api_as("administrator").post("/api/v1/users/", {"username": "desk1", "password": PASSWORD})
    assert signs_in("desk1", PASSWORD)


def test_a_weak_password_is_refused(client_as, api_as):
    form = {"username": "desk1", "role": "viewer", "new_password": "123", "password": "123"}
    assert "too short" in client_as("administrator").post("/users/new/", form).text
    assert "too short" in api_as("administrator").post("/api/v1/users/", form).text
    assert not User.objects.filter(username="desk1").exists()


def test_a_change_of_role_is_logged_without_the_password(api_as, user_as):
    user = user_as("viewer")
    api_as("administrator").patch(f"/api/v1/users/{user.pk}/", {"role": "engineer", "password": PASSWORD})
    password, role = changes_to(user)
    assert (role.user_name, role.before["role"], role.after["role"]) == (
        "administrator",
        "viewer",
        "engineer",
    )
    assert (password.action, password.before, password.after) == ("password changed", None, None)
    assert signs_in("viewer", PASSWORD)


@pytest.mark.parametrize("change", [{"role": "engineer"}, {"is_active": False}])
def test_the_last_administrator_stays(api_as, change):
    api = api_as("administrator")
    refused = api.patch(f"/api/v1/users/{api.user.pk}/", change, format="json")
    assert refused.status_code == 400
    assert "only administrator" in refused.text
    User.objects.create(username="second", role="administrator")
    assert api.patch(f"/api/v1/users/{api.user.pk}/", change, format="json").status_code == 200


def test_nobody_raises_their_own_role(client_as, api_as):
    client_as("viewer").post("/profile/", {"role": "administrator", "time_zone": "Asia/Tokyo"})
    api_as("viewer").patch("/api/v1/profile/", {"role": "administrator", "password": PASSWORD})
    user = User.objects.get()
    assert (user.role, user.check_password(PASSWORD)) == ("viewer", False)


def test_switching_a_user_off_ends_their_session(client_as):
    client = client_as("viewer")
    client_as("administrator").post(f"/users/{client.user.pk}/", {"username": "viewer", "role": "viewer"})
    assert client.get("/profile/").url == "/sign-in/?next=/profile/"


def test_changing_ones_password_needs_the_old_one_and_keeps_the_session():
    User.objects.create_user("desk1", password="old-password-1")
    client = Client()
    client.post("/sign-in/", {"username": "desk1", "password": "old-password-1"})
    new = {"new_password1": PASSWORD, "new_password2": PASSWORD}
    client.post("/profile/password/", {"old_password": "wrong", **new})
    assert not signs_in("desk1", PASSWORD)
    client.post("/profile/password/", {"old_password": "old-password-1", **new})
    assert signs_in("desk1", PASSWORD)
    assert client.get("/profile/").status_code == 200


def test_an_unknown_zone_is_refused(api_as):
    assert "not a time zone" in api_as("viewer").patch("/api/v1/profile/", {"time_zone": "Mars/Base"}).text


def test_a_live_page_whose_session_ended_goes_to_sign_in():
    headers = {"HX-Request": "true", "HX-Current-URL": "http://testserver/?line=3"}
    response = Client().get("/profile/", headers=headers)
    assert (response.status_code, response["HX-Redirect"]) == (401, "/sign-in/?next=/%3Fline%3D3")
