"""Two people have the same page open, and both save."""

import re
from html import unescape

import pytest
from django.test import Client
from django.utils.html import strip_tags

from faultweb.accounts.models import User
from faultweb.accounts.tokens import create_token
from faultweb.dispatch.models import AllowedNetwork, Cause, Finding, Subscription, Webhook
from faultweb.network.services import create_line
from tests.support.forms import form_with
from tests.web.dispatch.made_up import fault, line_file


@pytest.fixture
def line(db):
    return create_line(line_file())


@pytest.fixture
def two(db):
    """Ann and Bob, both administrators."""
    clients = Client(), Client()
    for client, name in zip(clients, ("ann", "bob"), strict=True):
        user = User.objects.create(username=name, role="administrator")
        client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
    return clients


def notice(response):
    found = re.search(r"Not saved: .*?What you typed", response.text, re.DOTALL)
    return " ".join(unescape(strip_tags(found[0])).split()) if found else ""


def race(two, page, first, second, to=None, field=None):
    """Ann saves `first`, then Bob `second`, from pages drawn before either. Gives Bob's answer and form."""
    field = field or next(iter(second))
    forms = [form_with(field, client.get(page)) for client in two]
    assert not notice(two[0].post(to or page, forms[0] | first))
    answer = two[1].post(to or page, forms[1] | second)
    return answer, form_with(field, answer)


def made(kind, line):
    """A page, Ann's edit and how Bob is told of it, and Bob's edit of another field."""
    match kind:
        case "user":
            page = f"/users/{User.objects.create(username='cy').pk}/"
            return page, {"role": "engineer"}, "Role: Viewer → Engineer", {"first_name": "Cy"}
        case "mail":
            page = f"/notifications/mail/{Subscription.objects.create(address='a@b.example').pk}/"
            return page, {"lines": str(line.pk)}, "Lines: Alder-Birch 138 kV", {"address": "c@b.example"}
        case "webhook":
            page = f"/notifications/webhooks/{Webhook.objects.create(url='https://a.example/').pk}/"
            return page, {"name": "Map"}, "Name: Map", {"url": "https://b.example/"}
        case "network":
            page = f"/notifications/networks/{AllowedNetwork.objects.create(network='192.0.2.0/24').pk}/"
            return page, {"note": "OMS"}, "Note: OMS", {"network": "192.0.2.0/25"}


@pytest.mark.parametrize("kind", ["user", "mail", "webhook", "network"])
def test_the_second_save_is_stopped_and_told_and_then_keeps_both_edits(two, line, kind):
    page, first, told, second = made(kind, line)
    answer, form = race(two, page, first, second)
    assert "Not saved: ann changed" in notice(answer)
    assert told in notice(answer)
    assert not second.items() <= form_with(*second, two[0].get(page)).items()
    assert (first | second).items() <= form.items()
    assert two[1].post(page, form).status_code == 302
    assert (first | second).items() <= form_with(*second, two[0].get(page)).items()


def test_a_box_that_a_colleague_unticked_stays_unticked(two):
    account = User.objects.create(username="cy")
    page = f"/users/{account.pk}/"
    stale = form_with("role", two[1].get(page))
    two[0].post(page, {"username": "cy", "role": "viewer"})
    answer = two[1].post(page, stale | {"last_name": "Young"})
    assert "Active: ticked → not ticked" in notice(answer)
    two[1].post(page, form_with("role", answer))
    assert User.objects.values_list("is_active", "last_name").get(pk=account.pk) == (False, "Young")


def test_the_same_edit_twice_is_no_conflict_but_a_damaged_token_is(two):
    form = form_with("first_name", two[0].get("/profile/")) | {"first_name": "Ann"}
    assert [two[0].post("/profile/", form).status_code for _ in range(2)] == [302, 302]
    assert notice(two[0].post("/profile/", form | {"first_name": "A", "seen": "x"}))


def test_a_second_finding_is_stopped_and_then_stands_under_its_own_name(two, line):
    panel = f"/events/{fault(line).pk}/desk/"
    first, second = (
        {"tower": "140", "cause": "animal"},
        {"distance": "20.4", "cause": "ice", "details": "<b>"},
    )
    answer, form = race(two, panel, first, second, to=panel + "finding/")
    assert "ann changed" in notice(answer) and "Cause: Bird or animal" in notice(answer)
    assert Finding.objects.values_list("tower", "recorded_by").get() == ("140", "ann")
    assert (second | {"tower": ""}).items() <= form.items(), "two people's places must not be mixed"
    two[1].post(panel + "finding/", form)
    assert Finding.objects.values_list("distance", "cause", "recorded_by").get() == (
        20.4,
        "Ice or snow",
        "bob",
    )


def test_remove_does_not_take_a_finding_that_was_never_seen(two, line):
    panel = f"/events/{fault(line).pk}/desk/"
    two[0].post(panel + "finding/", {"cause": "unknown"})
    stale = form_with("cause", two[1].get(panel))
    two[0].post(panel + "finding/", {"cause": "fire", "tower": "140"})
    assert "Unknown → Fire" in notice(two[1].post(panel + "finding/remove/", stale))
    assert Cause.objects.get().code == "fire"


def test_the_api_refuses_a_write_whose_tag_is_old(line, user_as):
    api = Client(headers={"Authorization": f"Bearer {create_token(user_as('engineer'))[1]}"})
    tower = f"/api/v1/towers/{line.towers.get(name='140').pk}/"

    def write(method, tag, **body):
        return getattr(api, method)(tower, body, "application/json", headers={"If-Match": tag})

    old = api.get(tower)["ETag"]
    assert write("patch", old, name="140A").status_code == 200
    for refused in (write("patch", old, name="140B"), write("delete", old)):
        assert (refused.status_code, refused.json()["current"]["name"]) == (412, "140A")
    assert write("patch", "W/" + refused["ETag"], name="140B").json()["name"] == "140B"
    assert Client().delete(tower, headers={"If-Match": old}).status_code == 401
    assert write("delete", "*").status_code == 204
    assert write("delete", old).status_code == 404
