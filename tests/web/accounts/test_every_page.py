"""Follows every link from the board. A new page is held to these rules with nothing to register."""

import io
import re
from copy import deepcopy
from urllib.parse import urljoin, urlsplit

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.db import transaction

from faultweb.accounts.conflicts import FIELD, Seen
from tests.support.forms import Page
from tests.support.furnishing import furnish

pytestmark = pytest.mark.slow

# Forms that replace nothing which a colleague could have saved, by where they post. N is an id.
NEEDS_NO_GUARD = (
    # They add something.
    r".*/new/|/(upload|phasors|relay-reading|tokens|lightning|stations|history)/|/history/N/files/",
    r"/events/N/desk/notes/|/lines/N/(towers|switches|indicators|couplings)/",
    # They say what a file would change before they store it.
    r".*/import/",
    # They are the user's own.
    r"/profile/password/",
    # They leave alone what was settled meanwhile, as their own tests show.
    r"/inbox/N/assign/|/events/bulk/|/history/findings/",
)
RAW = re.compile(r"\b[a-z]\w*_[a-z]\w*\b(?![.@]\w)|\b\d[\d.]*e[-+]\d+\b|\bnan\b|\w\[\d+\]|[\[{]['\"]")


def shape(address):
    return re.sub(r"/\d+(?=/)", "/N", urlsplit(address).path)


@pytest.fixture
def site(client_as, api_as, run_tasks):
    """An administrator's browser, and one page of each kind by its address."""
    call_command("load_examples", stdout=io.StringIO())
    run_tasks()
    api, client = api_as("administrator"), client_as("administrator")

    def call(method, path, document=None, fields=None):
        if fields:
            return api.post(path, {name: SimpleUploadedFile(*file) for name, file in fields.items()}).json()
        return getattr(api, method.lower())(path, document, format="json").json()

    furnish(call)
    run_tasks()
    pages, seen, waiting = {}, set(), ["/"]
    for address in waiting:
        # The examples differ most in their events, so each of those is opened.
        kind = urlsplit(address).path if shape(address) in ("/events/N/", "/lines/N/") else shape(address)
        if kind in seen or re.match(r"/(api|exports)/", address):
            continue
        seen.add(kind)
        response = client.get(address, follow=True)
        assert response.status_code < 400, address
        if "html" in response.get("Content-Type", "") and not response.streaming:
            pages[address] = page = Page(response)
            links = (urljoin(address, link).partition("#")[0] for link in page.links)
            waiting += (link for link in links if link.startswith("/"))
    return client, pages


def posting_forms(pages):
    found = {}
    for address, page in pages.items():
        for form in page.forms:
            if form.target is not None:
                target = urljoin(address, form.target)
                found.setdefault((shape(target), *sorted(form.shown)[:1]), (target, form))
    return found.values()


def post(client, target, values):
    """Whatever it changed is taken back, also a new key of the session."""
    cookies = deepcopy(client.cookies)
    with transaction.atomic():
        response = client.post(target, values, follow=True)
        transaction.set_rollback(True)
    client.cookies = cookies
    assert response.status_code < 500 and "/sign-in/" not in str(response.redirect_chain), target
    return response


def stale(token):
    seen = Seen.from_token(token)
    facts = seen.facts if isinstance(seen.facts, dict) else {}
    return seen._replace(facts=facts | {"name": "As it was"}).token()


def unguarded(client, pages):
    """Each form is sent as if it had been drawn from something that has changed since."""
    for target, form in posting_forms(pages):
        sent = form.values | ({"action": form.button["action"]} if "action" in form.button else {})
        adds_a_point = sent.get("action") == "point"
        if adds_a_point or re.fullmatch("|".join(NEEDS_NO_GUARD), shape(target)):
            continue
        tokens = {name: stale(*value) for name, value in sent.items() if name.rpartition("-")[2] == FIELD}
        if not tokens:
            if form.shown:
                yield f"{target} has no guard: {sorted(form.shown)[:4]}"
        elif "while your page was open" not in (answer := post(client, target, sent | tokens)).text:
            yield f"{target} does not tell of a stale page: {answer.status_code} {answer.redirect_chain}"
        elif "while your page was open" in post(client, target, sent).text:
            yield f"{target} refuses a fresh page"


def raw_words(client, pages):
    """On each page, and in each form's answer to a slip in all its fields."""
    shown = dict(pages)
    for target, form in posting_forms(pages):
        for slip in ("-1", "x") if form.shown else ():
            response = post(client, target, form.values | dict.fromkeys(form.shown, slip))
            shown[f"{target} given {slip}"] = Page(response)
    for address, page in shown.items():
        if words := sorted(set(RAW.findall(" ".join(page.prose)))):
            yield f"{address} shows {words[:6]}"


def test_every_form_that_edits_is_guarded_and_no_page_shows_a_raw_name(site):
    assert len(site[1]) > 40
    wrong = [*unguarded(*site), *raw_words(*site)]
    assert not wrong, "\n".join(wrong)
