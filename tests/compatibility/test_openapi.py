import json

import pytest
from django.core.management import call_command

from tests.compatibility.openapi import SNAPSHOT, current_schema, taken_away


@pytest.fixture
def released():
    return json.loads(SNAPSHOT.read_text(encoding="utf-8"))


def test_nothing_in_the_released_api_is_taken_away(released):
    assert taken_away(released, current_schema()) == []


def test_the_schema_is_valid_and_made_without_a_guess(tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yaml")
    assert "/api/v1/events/{id}/" in (tmp_path / "schema.yaml").read_text(encoding="utf-8")


def _event(schema):
    return schema["components"]["schemas"]["Event"]


def _listing(schema):
    return schema["paths"]["/api/v1/events/"]["get"]


@pytest.mark.parametrize(
    ("change", "word"),
    [
        (lambda schema: schema["paths"].pop("/api/v1/records/"), "gone: POST /api/v1/records/"),
        (lambda schema: _event(schema)["properties"].pop("state"), "state = pending"),
        (lambda schema: _event(schema)["properties"]["id"].update(type="string"), "id (integer)"),
        (lambda schema: _event(schema)["required"].remove("line"), "line (always there)"),
        (lambda schema: _listing(schema)["parameters"].clear(), "?line"),
        (lambda schema: _listing(schema)["parameters"].append({"name": "x", "required": True}), "?x (must"),
    ],
)
def test_each_kind_of_loss_is_noticed(released, change, word):
    changed = json.loads(json.dumps(released))
    change(changed)
    assert word in "\n".join(taken_away(released, changed))


def test_additions_are_no_loss(released):
    changed = json.loads(json.dumps(released))
    _event(changed)["properties"]["colour"] = {"type": "string"}
    _listing(changed)["parameters"].append({"name": "colour"})
    changed["paths"]["/new/"] = {"get": {"parameters": [{"name": "x", "required": True}], "responses": {}}}
    assert taken_away(released, changed) == []
