import pytest

from tests.web.dispatch.made_up import fault

JUNK = (
    "\0",
    "9" * 30,
    "-1",
    "nan",
    "1e999",
    "0001-01-01",
    "9999-12-31",
    "0001-01-01T00:00:00+14:00",
    "é" * 5000,
)
FIELDS = {
    ("get", "/"): ("q", "line", "older", "station", "date_from", "date_to"),
    ("get", "/change-log/"): ("kind", "date_from", "date_to", "page"),
    ("get", "/notifications/log/"): ("recipient", "event", "page"),
    ("get", "/api/v1/strikes/"): ("file", "after"),
    ("get", "/api/v1/changes/"): ("since", "page_size"),
    ("post", "/board/step/"): ("event", "workflow"),
    ("post", "/events/{id}/desk/finding/"): ("tower", "distance", "measured_from", "cause"),
    ("post", "/notifications/webhooks/new/"): ("name", "lines"),
    ("post", "/api/v1/findings/"): ("event", "tower_id", "distance", "measured_from"),
    ("post", "/api/v1/subscriptions/"): ("lines", "time_zone"),
    ("post", "/api/v1/allowed-networks/"): ("network",),
}


@pytest.mark.parametrize(("method", "path"), FIELDS)
def test_junk_in_a_field_is_no_server_error(line, client_as, method, path):
    event, client = fault(line), client_as("administrator")
    sound = {"event": event.pk, "workflow": "new", "cause": "Ice", "distance": 1} if method == "post" else {}
    for field in FIELDS[method, path]:
        for junk in JUNK:
            response = getattr(client, method)(path.format(id=event.pk), sound | {field: junk})
            assert response.status_code in (200, 201, 204, 400), (field, junk)
