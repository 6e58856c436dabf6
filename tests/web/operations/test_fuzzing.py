"""schemathesis against every operation of the API, inside this process: nothing may answer 500."""

import re
import socket
from collections import Counter
from functools import cache

import pytest
import schemathesis
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.wsgi import get_wsgi_application
from django.db import connection, transaction
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from hypothesis.errors import Unsatisfiable
from schemathesis import GenerationMode

from faultweb.accounts.tokens import create_token
from faultweb.events.examples import load_examples
from tests.compatibility.openapi import current_schema
from tests.support.furnishing import furnish

PARTS = 4
# The last two are cursors, which hold a word and a huge offset.
AWKWARD = (
    "%00",
    "9" * 30,
    "-1",
    "nan",
    "1e308",
    "0001-01-01T00:00%2B14:00",
    "2020-01-01T00:00-16:52",
    "cD14",
    "bz05OTk5OTk5OTk5OTk5OTk5OTk5OTk5",
)
ROUTES = {"line": "lines", "event": "events", "recorder": "recorders", "analysis": "analyses"}


@pytest.fixture
def sealed(db, monkeypatch):
    """Made-up webhook and mail addresses reach nothing: no job runs, and Python can open no connection."""

    def refuse(*args, **options):
        pytest.fail(f"The API tried to use the network: {args}")

    monkeypatch.setattr(socket.socket, "connect", refuse)
    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    # The test's transaction must outlive each request.
    monkeypatch.setattr(connection, "close_if_unusable_or_obsolete", lambda: None)


@pytest.fixture
def furnished(api_as, run_tasks):
    """An administrator's client, on a database with one of everything."""
    client = api_as("administrator")

    def call(method, path, document=None, fields=None):
        files = {name: SimpleUploadedFile(*file) for name, file in (fields or {}).items()}
        response = getattr(client, method.lower())(path, files or document, None if files else "json")
        assert response.status_code < 300, response.text
        run_tasks()
        return response.json()

    load_examples()
    run_tasks()
    furnish(call)
    return client


@cache
def first_id(client, route):
    listing = client.get(route)
    rows = listing.json()["results"] if listing.status_code == 200 else []
    return rows[-1]["id"] if rows else 1


def aim_at_stored_rows(case, client):
    """Random ids find nothing, and so would leave most of the code untried."""
    if "{id}" in case.path:
        case.path_parameters["id"] = first_id(client, case.path.partition("{")[0])
    for values in (case.query, case.body):
        if isinstance(values, dict):
            values |= {
                name: first_id(client, f"/api/v1/{ROUTES[name]}/") for name in ROUTES if name in values
            }
            values |= {name: "Center" for name in ("terminal", "measured_from") if name in values}


def answers(operation, mode, count, client, token):
    """The status of each answer, with the request that got it."""
    found = []

    @settings(max_examples=count, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    @given(operation.as_strategy(generation_mode=mode), st.booleans())
    def attempt(case, leave_ids):
        with transaction.atomic():
            if not leave_ids:
                aim_at_stored_rows(case, client)
            response = case.call(headers={"Authorization": f"Bearer {token}", "Host": "localhost"})
            transaction.set_rollback(True)
        asked = f"{operation.label}: {case.path_parameters} {case.query} {case.body!r:.500}"
        found.append((response.status_code, asked))

    try:
        attempt()
    except (Unsatisfiable, schemathesis.core.control.SkipTest):
        assert mode is GenerationMode.NEGATIVE, "Only an operation that takes nothing has no wrong request."
    return found


@pytest.mark.parametrize("part", range(PARTS))
@pytest.mark.slow
def test_no_request_is_answered_with_a_server_error(part, furnished, sealed, request):
    schema = schemathesis.openapi.from_dict(current_schema())
    schema.app = get_wsgi_application()
    operations = [result.ok() for result in schema.get_all_operations()][part::PARTS]
    assert len(operations) > 20
    _, token = create_token(furnished.user)
    count = request.config.getoption("--fuzz")
    found = [
        answer
        for operation in operations
        for mode in GenerationMode
        for answer in answers(operation, mode, count, furnished, token)
    ]
    assert [asked for status, asked in found if status >= 500] == []
    statuses = Counter(status for status, _ in found)
    print(statuses)
    assert statuses[401] == statuses[429] == 0
    assert min(statuses[200], statuses[400]) > len(operations), "Too few requests reached the views."


@pytest.mark.slow
def test_no_awkward_value_of_a_parameter_is_answered_with_a_server_error(furnished):
    """The values that random requests seldom hit, in every place."""
    furnished.raise_request_exception = False
    urls = []
    for path, operations in current_schema()["paths"].items():
        route = re.sub(r"\{(?!id).*?\}", "csv", path.replace("{key}", "towers"))
        stored = route.format(id=first_id(furnished, path.partition("{")[0])) if "{id}" in path else route
        if "get" in operations:
            names = [
                item["name"] for item in operations["get"].get("parameters", []) if item["in"] == "query"
            ]
            urls += [f"{stored}?{name}={value}" for name in names for value in AWKWARD]
            urls += [route.format(id=value) for value in AWKWARD if "{id}" in path]
    assert len(urls) > 1000
    failed = [url for url in urls if furnished.get(url).status_code >= 500]
    assert not failed, "\n".join(failed)
