"""schemathesis against every operation of the API, inside this process: nothing may answer 500."""

import socket

import pytest
import schemathesis
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, transaction
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from hypothesis.errors import Unsatisfiable
from schemathesis import GenerationMode

from faultweb.accounts.tokens import create_token
from faultweb.events.examples import load_examples
from tests.compatibility.openapi import current_schema
from tests.support.furnishing import furnish

PARTS = 4


@pytest.fixture
def sealed(db, monkeypatch):
    """Made-up webhook and mail addresses reach nothing: no job runs, and Python can open no connection."""

    def refuse(*args, **options):
        pytest.fail(f"The API tried to use the network: {args}")

    monkeypatch.setattr(socket.socket, "connect", refuse)
    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    # The test's transaction must outlive each request.
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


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


def aim_at_stored_rows(case, client):
    """Random ids find nothing, and so would leave most of the code untried."""
    listing = client.get(case.path.partition("{")[0]) if "{id}" in case.path else None
    if listing and listing.status_code == 200:
        case.path_parameters["id"] = listing.json()["results"][-1]["id"]
    for values in (case.query, case.body):
        for name in ("line", "event", "recorder", "analysis") if isinstance(values, dict) else ():
            if name in values:
                values[name] = client.get(f"/api/v1/{name.replace('sis', 'se')}s/").json()["results"][-1][
                    "id"
                ]


def server_errors(operation, mode, count, client, token):
    found = []

    @settings(max_examples=count, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    @given(operation.as_strategy(generation_mode=mode), st.booleans())
    def attempt(case, leave_ids):
        with transaction.atomic():
            if not leave_ids:
                aim_at_stored_rows(case, client)
            response = case.call(headers={"Authorization": f"Bearer {token}", "Host": "localhost"})
            transaction.set_rollback(True)
        assert response.status_code not in (401, 429)
        if response.status_code >= 500:
            found.append(f"{operation.label}: {case.path_parameters} {case.query} {case.body!r:.500}")

    try:
        attempt()
    except (Unsatisfiable, schemathesis.core.control.SkipTest):
        assert mode is GenerationMode.NEGATIVE, "Only an operation that takes nothing has no wrong request."
    return found[:1]


@pytest.mark.parametrize("part", range(PARTS))
def test_no_request_is_answered_with_a_server_error(part, furnished, sealed, request):
    schema = schemathesis.openapi.from_dict(current_schema())
    schema.app = get_wsgi_application()
    operations = [result.ok() for result in schema.get_all_operations()][part::PARTS]
    assert len(operations) > 20
    _, token = create_token(furnished.user)
    count = request.config.getoption("--fuzz")
    errors = [
        error
        for operation in operations
        for mode in GenerationMode
        for error in server_errors(operation, mode, count, furnished, token)
    ]
    assert errors == []
