"""Against a real OpenID Connect provider, which each test module starts on a free loopback port."""

import os
import subprocess
import sys
import time
from datetime import timedelta
from urllib.parse import parse_qs, urlsplit

import pytest
import requests
from django.test import Client
from django.utils import timezone
from oidc_provider_mock import run_server_in_thread

from faultweb.accounts.models import Change, Token, User
from faultweb.accounts.single_sign_on import ENDS_AT
from faultweb.accounts.tokens import create_token
from tests.support.paths import ROOT

# The provider, not Faultweb, calls what Authlib has deprecated.
pytestmark = pytest.mark.filterwarnings("ignore:get_jwt_config:DeprecationWarning")

PASSWORD = "correct horse battery"
GROUPS = {
    "viewer": ["staff"],
    "dispatcher": ["CN=Control,OU=Groups"],
    "engineer": ["relays"],
    "administrator": ["it"],
}
DESK = GROUPS["dispatcher"]


@pytest.fixture(scope="module")
def issuer():
    with pytest.MonkeyPatch.context() as patch, run_server_in_thread(require_nonce=True) as server:
        patch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")
        patch.setenv("NO_PROXY", "localhost")
        yield f"http://localhost:{server.server_port}"


@pytest.fixture
def company(issuer, settings):
    """Sets what the provider says of a subject."""
    settings.FAULTWEB_OIDC_ISSUER, settings.FAULTWEB_OIDC_GROUPS = issuer, GROUPS
    settings.FAULTWEB_OIDC_CLIENT_ID, settings.FAULTWEB_OIDC_CLIENT_SECRET = "faultweb", "a secret"
    settings.FAULTWEB_BASE_URL = "http://testserver"

    def enrol(subject="42", **claims):
        claims = {"preferred_username": "dana", "groups": DESK} | claims
        requests.put(f"{issuer}/users/{subject}", json=claims, timeout=10).raise_for_status()

    enrol()
    return enrol


def sent_back(client, start="/sign-in/company/", **form):
    """The address to which the provider returns the browser."""
    there = client.get(start)["Location"]
    return requests.post(there, data={"sub": "42"} | form, allow_redirects=False, timeout=10).headers[
        "Location"
    ]


def sign_in(client=None, start="/sign-in/company/", **form):
    client = client or Client()
    client.landed = client.get(sent_back(client, start, **form))["Location"]
    return client


def who(client):
    answer = client.get("/api/v1/profile/")
    return (answer.json()["username"], answer.json()["role"]) if answer.status_code == 200 else None


def told(client):
    return client.get("/sign-in/" if who(client) is None else "/profile/").text


def local(name, role):
    client = Client()
    client.force_login(
        User.objects.create_user(name, password=PASSWORD, role=role),
        "django.contrib.auth.backends.ModelBackend",
    )
    return client


@pytest.mark.parametrize(
    ("groups", "role"),
    [(["staff"], "viewer"), (["staff", "relays", *DESK], "engineer"), ("it", "administrator")],
)
def test_the_highest_group_gives_the_role(db, company, groups, role):
    company(groups=groups, given_name="Dana", email="dana@utility.example")
    assert who(sign_in()) == ("dana", role)
    user = User.objects.get()
    assert (user.first_name, user.email, user.has_usable_password()) == (
        "Dana",
        "dana@utility.example",
        False,
    )


def test_groups_may_lie_inside_another_claim_and_a_star_lets_everyone_in(db, company, settings):
    settings.FAULTWEB_OIDC_GROUPS_CLAIM = "realm_access.roles"
    company(realm_access={"roles": ["relays"]})
    assert who(sign_in()) == ("dana", "engineer")
    company()
    assert "did not say which groups" in told(sign_in())
    settings.FAULTWEB_OIDC_GROUPS = GROUPS | {"viewer": ["*"]}
    assert who(sign_in()) == ("dana", "viewer")


def test_the_account_follows_the_subject_and_its_groups_and_the_change_is_logged(db, company):
    earlier = sign_in()
    company(preferred_username="dana.married", groups=["staff"])
    assert who(sign_in()) == who(earlier) == ("dana", "viewer")
    assert Change.objects.filter(kind="user").first().after["role"] == "viewer"


def test_leaving_every_group_ends_sessions_and_tokens(db, company):
    earlier = sign_in()
    create_token(User.objects.get())
    company(groups=["sales"])
    assert "None of your groups" in told(sign_in())
    assert (who(earlier), Token.objects.count()) == (None, 0)


def test_an_account_that_is_switched_off_stays_out(db, company):
    sign_in()
    User.objects.update(is_active=False)
    assert "is switched off" in told(sign_in())


def test_a_name_never_opens_a_local_account(db, company):
    local("Dana", "administrator")
    client = sign_in()
    assert who(client) is None
    assert "an account named dana already" in told(client)


@pytest.mark.parametrize(
    ("target", "landed"), [("/lines/?q=a", "/lines/?q=a"), ("//other.example/", "/"), ("x", "/")]
)
def test_it_returns_to_the_page_that_was_asked_for_if_that_is_here(db, company, target, landed):
    assert sign_in(start=f"/sign-in/company/?next={target}").landed == landed


def test_a_return_counts_only_once_and_only_in_the_browser_that_set_out(db, company):
    own, other = Client(), Client()
    back = sent_back(own)
    other.get(back)
    assert (who(other), "begun elsewhere" in told(other)) == (None, True)
    own.get(back)
    assert who(own)
    own.post("/sign-out/")
    own.get(back)
    assert who(own) is None


def test_a_token_from_another_issuer_is_refused(db, company, settings, caplog):
    settings.FAULTWEB_OIDC_ISSUER += "/"
    assert "log tells an administrator why" in told(sign_in())
    assert ("iss" in caplog.text, User.objects.count()) == (True, 0)


def test_cancelling_at_the_provider_is_explained(db, company):
    assert "was cancelled" in told(sign_in(action="deny"))


def test_it_uses_pkce_and_after_signing_out_the_provider_asks_again(db, company):
    def asked(client):
        return parse_qs(urlsplit(client.get("/sign-in/company/")["Location"]).query)

    client = sign_in()
    assert (asked(client)["code_challenge_method"], asked(client).get("prompt")) == (["S256"], None)
    client.post("/sign-out/")
    assert asked(client)["prompt"] == ["login"]


def test_a_session_and_a_persons_token_run_out(db, company):
    client = sign_in()
    assert client.session[ENDS_AT] == pytest.approx(time.time() + 24 * 3600, abs=600)
    assert create_token(User.objects.get())[0].expires_at <= timezone.now() + timedelta(days=90)
    session = client.session
    session[ENDS_AT] = time.time() - 1
    session.save()
    assert who(client) is None


def test_with_the_provider_down_the_local_administrator_gets_in(db, company, settings):
    with run_server_in_thread() as stopped:
        settings.FAULTWEB_OIDC_ISSUER = f"http://localhost:{stopped.server_port}"
    stopped.server_close()
    local("admin", "administrator")
    client = Client()
    assert "does not answer" in client.get("/sign-in/company/", follow=True).text
    client.post("/sign-in/", {"username": "admin", "password": PASSWORD})
    assert who(client) == ("admin", "administrator")


def test_the_last_local_administrator_stays_and_roles_from_groups_are_not_edited(db, company):
    local("admin", "administrator")
    company(groups=["it"])
    client = sign_in()

    def patch(name, **body):
        address = f"/api/v1/users/{User.objects.get(username=name).pk}/"
        return client.patch(address, body, content_type="application/json")

    assert "only administrator with a password" in patch("admin", is_active=False).text
    assert "from the company's groups" in patch("dana", role="viewer").text
    assert patch("dana", password=PASSWORD).json()["is_single_sign_on"] is False


def test_a_local_account_moves_to_the_provider_with_its_password(db, company):
    client = local("d.reyes", "engineer")
    assert "not your password" in client.post("/profile/company/", {"password": "wrong"}).text
    onward = client.post("/profile/company/", {"password": PASSWORD}).context["onward"]
    assert who(sign_in(client, onward)) == who(sign_in()) == ("d.reyes", "dispatcher")
    assert not User.objects.get().has_usable_password()
    assert client.get("/profile/password/")["Location"] == "/profile/"


def test_the_last_local_administrator_cannot_move(db, company):
    client = local("admin", "administrator")
    onward = client.post("/profile/company/", {"password": PASSWORD}).context["onward"]
    assert "only administrator with a password" in told(sign_in(client, onward))
    assert User.objects.get().check_password(PASSWORD)


def test_with_no_provider_there_is_no_trace_of_one(db):
    assert "Sign in with" not in Client().get("/sign-in/").text
    assert Client().get("/sign-in/company/").status_code == 404


@pytest.mark.slow
@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"ISSUER": "http://id.example"}, "must start with https://"),
        ({"ISSUER": "https://id.example"}, "needs FAULTWEB_OIDC_CLIENT_ID"),
        ({"ISSUER": "https://id.example", "CLIENT_ID": "x", "VIEWERS": " ; "}, "a group for some role"),
    ],
)
def test_a_half_made_setting_stops_the_start(variables, cause, tmp_path):
    own = {f"FAULTWEB_OIDC_{name}": value for name, value in variables.items()}
    environment = os.environ | own | {"FAULTWEB_DATA_DIR": str(tmp_path)}
    command = [sys.executable, "-c", "import faultweb.settings"]
    assert cause in subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True).stderr


@pytest.mark.slow
def test_in_a_browser(browser, live_server, company, issuer, settings):
    settings.FAULTWEB_BASE_URL = live_server.url
    User.objects.create_user("sam", password=PASSWORD)
    company("43", preferred_username="s.ito", groups=["relays"])
    context = browser.new_context(base_url=live_server.url)
    # The provider's own page would fetch its styles from the internet.
    context.route(lambda url: not url.startswith((live_server.url, issuer)), lambda route: route.abort())
    page = context.new_page()

    def answer_provider(subject):
        page.locator("input[name=sub]").fill(subject)
        page.get_by_role("button", name="Authorize").click()

    page.goto("/profile/")
    page.get_by_role("link", name="Sign in with your company account").click()
    answer_provider("42")
    page.wait_for_url("**/profile/")
    assert page.locator("h1").inner_text().lower().split() == ["dana", "dispatcher"]

    context.clear_cookies()
    page.goto("/profile/")
    page.get_by_label("Username").fill("sam")
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    page.get_by_role("link", name="Use company sign-in").click()
    page.get_by_label("Your present password").fill(PASSWORD)
    page.get_by_role("button", name="Go on").click()
    answer_provider("43")
    page.get_by_text("Your password is removed.").wait_for()
    assert page.locator("h1").inner_text().lower().split() == ["sam", "engineer"]
    context.close()
